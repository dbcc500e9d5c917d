"""One spelling for each lead."""

import re

STANDARD_LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")

_SPELLINGS = {name.casefold(): name for name in (*STANDARD_LEADS, "MLI", "MLII", "MLIII")}
_PREFIX = re.compile(r"^(?:(?:ecg|ekg|lead)[\s_-]+)+")


def standard_lead_name(name: str) -> str:
    """Return "aVR" for "AVR" or "ECG lead avr"; an unknown name stays as it is."""
    name = name.strip()
    return _SPELLINGS.get(_PREFIX.sub("", name.casefold()), name)
