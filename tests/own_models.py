"""The shipped template of a user's operating model, as it is or with lines changed."""

import pytest

import scenarios

TEMPLATE = (scenarios.TEMPLATES / "my-model" / "my_model.py").read_text(encoding="utf-8")


@pytest.fixture
def own_model(tmp_path):
    """Write the template with each old text replaced by the new one after it. Gives its name."""

    def write(*changes):
        text = TEMPLATE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text, old
            text = text.replace(old, new)
        (tmp_path / "my_model.py").write_text(text, encoding="utf-8")
        return f"{tmp_path / 'my_model.py'}:MyModel"

    return write
