"""The pages on which API tokens are made and revoked."""

from typing import Any

from django import forms
from django.http import HttpResponse
from django.urls import reverse

from lifetest.accounts import tokens
from lifetest.web.forms import PlainForm, ServiceForm, ServiceView, reason_field


class TokenForm(PlainForm):
    """It has no nonce, so no receipt is kept. Sending it twice is refused, because the name is taken."""

    name = forms.CharField(max_length=100, help_text="What will use it, such as Tester 3.")


class RevokeForm(ServiceForm):
    reason = reason_field(required=False)


class Tokens(ServiceView):
    form_class = TokenForm
    template_name = "api/tokens.html"
    title = "API tokens"
    explanation = "A token lets a tester or a script act in your name, with your role. Keep it as you would a password."
    button = "Make a token"
    secret = ""

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(tokens=tokens.revocable(self.by).order_by("owner__username", "id"), **context)

    def perform(self, form: TokenForm) -> str:
        self.secret = tokens.make_token(form.cleaned_data["name"], by=self.by)
        return reverse("tokens")

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        if self.secret and response.status_code == 302:  # to survive a redirect, the secret would have to be stored
            return self.render_to_response(self.get_context_data(form=TokenForm(), secret=self.secret))
        return response


class RevokeToken(ServiceView):
    form_class = RevokeForm
    explanation = "Whatever uses it stops working at once. This cannot be undone."
    button = "Revoke the token"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        self.title = f"Revoke {tokens.revocable(self.by).get(pk=self.kwargs['pk'])}"
        return super().get_context_data(back=reverse("tokens"), **context)

    def perform(self, form: RevokeForm) -> str:
        self.say(f"Revoked {tokens.revoke_token(self.kwargs['pk'], reason=form.cleaned_data['reason'], by=self.by)}.")
        return reverse("tokens")
