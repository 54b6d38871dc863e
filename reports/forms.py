"""The one reading of a report's options, for the page's URL and the command line alike."""

from typing import Any

from django import forms
from django.utils.datastructures import MultiValueDict

from lifetest import quantities as q
from lifetest.accounts.names import text_faults
from lifetest.errors import Fault, Refused
from lifetest.records import vocabulary as limits
from lifetest.records.vocabulary import Stress
from lifetest.web.fields import ConfidenceField, NameField, QuantityField, QuantityListField
from lifetest.web.forms import PlainForm
from reports.question import FAILURE_HOURS, Assumptions, Scope

MOST_USE_TEMPERATURES = 200
MOST_NAMES = 5000


class NamesField(forms.Field):
    """A parameter that may be repeated. The page carries it along unseen."""

    def __init__(self, label: str, **options: Any) -> None:
        super().__init__(label=label, required=False, **{"widget": forms.MultipleHiddenInput, **options})

    def to_python(self, value: Any) -> tuple[Any, ...]:
        names = tuple(dict.fromkeys(name.strip() for name in value or () if name.strip()))
        if len(names) > MOST_NAMES:
            raise forms.ValidationError(f"name at most {MOST_NAMES:,}")
        for fault in (fault for name in names for fault in text_faults("", name, 200)):
            raise forms.ValidationError(fault.message)
        return names


class RepeatedText(forms.MultipleHiddenInput):
    """A box for each name, and an empty one for the next."""

    input_type = "text"

    def format_value(self, value: Any) -> Any:
        return [*filter(str.strip, value or ()), ""]

    def id_for_label(self, id_: str) -> str:
        return f"{id_}_0"


class StressBoxes(forms.CheckboxSelectMultiple):
    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        named = [part.strip().upper() for value in data.getlist(name) for part in value.split(",") if part.strip()]
        return list(dict.fromkeys(named)) or [Stress.HTOL.value]


class ReportForm(PlainForm):
    use_temps = QuantityListField(
        q.TEMPERATURE,
        "Use temperatures (°C)",
        longest=MOST_USE_TEMPERATURES,
        least=limits.COLDEST_C,
        most=limits.HOTTEST_C,
        required=False,
        placeholder="25 to 125, in steps of 10",
    )
    ea = QuantityField(q.ENERGY, "Ea (eV)", least=0, most=limits.MOST_EA_EV, required=False, placeholder="as recorded")
    confidence = ConfidenceField(required=False, placeholder="60")
    use_rise = QuantityField(
        q.RISE, "Rise in use (°C)", least=0, most=limits.MOST_RISE_C, required=False, placeholder="0"
    )
    device = NamesField(
        "Devices", widget=RepeatedText({"data-suggest": "device", "autocomplete": "off", "aria-label": "Device"})
    )
    family = NameField("Family", "family", required=False, max_length=200)
    lot = NamesField("Lots")
    lot_id = NamesField("Lots")
    failure_hours = forms.ChoiceField(
        label="Credit a failure with",
        choices=[(name, name) for name in FAILURE_HOURS],
        initial="found",
        required=False,
        error_messages={"invalid_choice": f"must be one of {', '.join(FAILURE_HOURS)}"},
    )
    stress = forms.MultipleChoiceField(
        label="Stresses to pool",
        choices=Stress.choices,
        initial=[Stress.HTOL.value],
        widget=StressBoxes,
        error_messages={"invalid_choice": f"%(value)s is not one of {', '.join(Stress.values)}"},
    )
    folded = ("device", "family", "failure_hours", "stress")
    fold_label = "Scope and more assumptions"
    use_required_attribute = False

    def unfolded(self) -> bool:
        return any(field.errors for field in self.folded_fields())

    def clean_lot_id(self) -> tuple[int, ...]:
        if not all(text.isascii() and text.isdigit() and len(text) < 18 for text in self.cleaned_data["lot_id"]):
            raise forms.ValidationError("must be a lot's number in the address of its page")
        return tuple(map(int, self.cleaned_data["lot_id"]))

    def scope(self) -> Scope:
        data = self.cleaned_data
        return Scope(data["device"], data["family"], data["lot"], data["lot_id"], tuple(data["stress"]))

    def assumptions(self) -> Assumptions:
        data = self.cleaned_data
        given = {
            "confidence": data["confidence"],
            "activation_energy_ev": data["ea"],
            "use_temperatures_c": data["use_temps"],
            "use_rise_c": data["use_rise"],
            "failure_hours": data["failure_hours"],
        }
        return Assumptions(**{name: value for name, value in given.items() if value not in (None, "", ())})


def read_options(values: dict[str, list[str]]) -> tuple[Scope, Assumptions]:
    """Read options that did not come from the page, or refuse with every fault."""
    form = ReportForm(MultiValueDict(values))
    if not form.is_valid():
        raise Refused(Fault(name, str(message)) for name, messages in form.errors.items() for message in messages)
    return form.scope(), form.assumptions()


def options_in(query: Any) -> dict[str, list[str]]:
    """Return the report's options that a URL sets."""
    given = {name: [value for value in query.getlist(name) if value.strip()] for name in ReportForm.base_fields}
    return {name: values for name, values in given.items() if values}
