"""Company sign-in, by OpenID Connect. Only `client` needs the optional libraries, so it is imported late."""
