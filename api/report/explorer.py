"""What the report's sliders need. explorer.js does the rest, in the reader's browser."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

import numpy as np
from markupsafe import Markup

from memcon.models.protocol import momentum_of
from memcon.robust.certificate import Certificate

_MOST_RATE = 1e6


def explorer(certificate: Certificate) -> dict[str, Any] | None:
    """The script and its data for the template, or None if the parameters are too far out to draw."""
    protocol, spectrum = certificate.protocol, certificate.spectrum
    if certificate.rate > _MOST_RATE:
        return None
    momenta = momentum_of(protocol) or (0.0,)
    radius = float(np.clip(certificate.rate**protocol.period, 0.3, 1))
    gain_reach = abs(protocol.alpha) or 1 / spectrum.hi
    problem = {
        "start": [protocol.alpha, *momenta],
        # How far each slider goes to either side of its start.
        "reaches": [gain_reach, *(max(abs(beta), radius ** (m + 1) / m) for m, beta in enumerate(momenta, 1))],
        "bands": spectrum.bands,
        # Each outline is a centre and two semi-axes. The slowest eigenvalue of a region lies on its outline.
        "outlines": [[x, y, r, r] for x, y, r in spectrum.discs]
        + [[(lo + hi) / 2, 0, (hi - lo) / 2, height] for lo, hi, height in spectrum.ellipses],
        "age": certificate.delay // protocol.period,
        "period": protocol.period,
        "tol": certificate.tol,
        "lossy": certificate.loss_model is not None,
    }
    parameters = [("gain α", "the weight of the neighbours")]
    for m in range(1, len(momenta) + 1):
        parameters.append((f"momentum β{m}" if len(momenta) > 1 else "momentum β", f"the weight of x(k) − x(k−{m})"))
    script = files(__package__).joinpath("explorer.js").read_text(encoding="utf-8")
    return {
        "problem": json.dumps(problem, separators=(",", ":")),
        "parameters": parameters,
        "script": Markup(script),
        "digest": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
