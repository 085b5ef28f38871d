"""The set-up installs with uv only where that can follow pip's settings."""

from scripts.environment import uv_variables


def test_uv_gets_the_settings_that_pip_would_follow():
    listing = """\
:env:.disable-pip-version-check='1'
:env:.index-url='file:///of/the/shell'
download.no-binary='numpy'
global.find-links='\\n/first\\n/second'
global.index-url='file:///of/a/file'
"""
    assert uv_variables(listing) == {"UV_INDEX_URL": "file:///of/the/shell", "UV_FIND_LINKS": "/first,/second"}


def test_any_other_setting_leaves_the_work_to_pip():
    assert uv_variables("") == {}
    assert uv_variables("install.no-index='true'") is None
