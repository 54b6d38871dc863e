const panel = document.getElementById("operations");
SwaggerUIBundle({
  url: panel.dataset.schema,
  domNode: panel,
  deepLinking: true,
  validatorUrl: null, // the default is a service on the internet
  defaultModelsExpandDepth: 0,
});
