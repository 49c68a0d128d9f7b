from types import ModuleType

import pytest

import fsr_framework as fsr


def plugin(answer):
    module = ModuleType("plugin")
    module.fsr_languages = fsr.hookimpl(lambda: answer())
    return module


@pytest.mark.parametrize(
    "load",
    [lambda: 1 / 0, lambda: plugin(lambda: 1 / 0), lambda: plugin(lambda: ["not a spec"])],
    ids=["import", "hook", "answer"],
)
def test_a_broken_plugin_is_named_and_the_rest_work(install, fsr_command, load):
    install(shaky=load)
    outcome = fsr_command("plugins")
    assert "'shaky' was skipped" in outcome.stderr
    assert "subgroups" in outcome.stdout
    assert fsr.language("itemsets", [[1]]).n_records == 1


def test_two_plugins_with_one_name_are_an_error(install):
    install(twin=lambda: plugin(lambda: [fsr.LanguageSpec("itemsets", "", list)]))
    with pytest.raises(fsr.PluginError, match="'fsr_itemsets' and 'twin'"):
        fsr.language("itemsets", [])


def test_missing_capabilities_are_named(install, fsr_command):
    install(bare=lambda: plugin(lambda: [fsr.LanguageSpec("bare", "", list)]))
    assert "no reader" in fsr_command("mine", "bare", "file", code=2).stderr
    assert "no simulator" in fsr_command("calibrate", "bare", code=2).stderr


def test_unknown_names_get_a_suggestion():
    with pytest.raises(fsr.FSRError, match="Did you mean 'subgroups'"):
        fsr.language("subgroup", [])
    with pytest.raises(fsr.FSRError, match="Did you mean 'max_length'"):
        fsr.language("itemsets", [], max_len=2)
    with pytest.raises(fsr.FSRError, match="Choose from 'compiled', 'mlxtend'"):
        fsr.language("itemsets", [], engine="spark")
