import inspect
from dataclasses import fields

import pytest

import memcon
from memcon.cli import main
from memcon.models.uncertainty import Uncertainty


@pytest.mark.parametrize("kind", [field.name for field in fields(Uncertainty)])
def test_each_kind_of_uncertainty_is_a_flag_and_a_keyword(kind):
    for name in ("design", "certify", "report"):
        assert "--" + kind.replace("_", "-") in {flag for each in main.commands[name].params for flag in each.opts}
    for function in (memcon.Designer, memcon.certify):
        assert inspect.signature(function).parameters[kind].default == getattr(Uncertainty(), kind)


@pytest.mark.parametrize("name", main.commands)
def test_no_two_flags_of_a_command_fill_one_field(name):
    names = [parameter.name for parameter in main.commands[name].params]
    assert len(set(names)) == len(names)
