"""What the report's sliders need. explorer.js does the rest, in the reader's browser."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

import numpy as np
from markupsafe import Markup

from memcon.robust.certificate import Certificate

_MOST_RATE = 1e6


def explorer(certificate: Certificate) -> dict[str, Any] | None:
    """None if the parameters are too far out to draw."""
    protocol, spectrum = certificate.protocol, certificate.spectrum
    if certificate.rate > _MOST_RATE:
        return None
    taps, script = (
        [*protocol.theta[1:]] or [0.0],
        files(__package__).joinpath("explorer.js").read_text(encoding="utf-8"),
    )
    radius = float(np.clip(certificate.rate**protocol.period, 0.3, 1))
    gain = abs(protocol.alpha) or 1 / spectrum.hi
    reaches = [gain, *(max(abs(tap), radius ** (m + 1) / m) for m, tap in enumerate(taps, 1))]
    problem = {
        "start": [protocol.alpha, *taps],
        "reaches": reaches,
        "bands": spectrum.bands,
        # Each outline is a centre and two semi-axes. The slowest eigenvalue of a region lies on its outline.
        "outlines": [[x, y, r, r] for x, y, r in spectrum.discs]
        + [[(lo + hi) / 2, 0, (hi - lo) / 2, height] for lo, hi, height in spectrum.ellipses],
        "age": certificate.delay // protocol.period,
        "period": protocol.period,
        "tol": certificate.tol,
    }
    remarks = {
        "They leave out the lost messages, so the rate here is not the mean-square rate above.": certificate.loss_model,
        "They are for a fixed network, and say nothing of switching.": certificate.switching,
        "On a directed network the error can be far above that of the worst mode.": not spectrum.normal,
    }
    meanings = [(f"θ{m}", f"the weight of the value from {m} step{'s' * (m > 1)} ago") for m in range(1, len(taps) + 1)]
    return {
        "problem": json.dumps(problem, separators=(",", ":")),
        "parameters": [("α", "the gain on the neighbours"), *meanings],
        "remarks": [remark for remark, applies in remarks.items() if applies],
        "script": Markup(script),
        "digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
