from pathlib import Path

from hydra.types import RunMode
from hypothesis import example, given
from hypothesis import strategies as st
from omegaconf import OmegaConf

from experiments.config.resolved import as_yaml

TEXTS = st.text("01e._-+:#${}\\ '\nα", max_size=6) | st.sampled_from(["no", "null", "~", "inf"])
VALUES = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXTS


@given(st.lists(VALUES))
@example(["1e3", "1._e3", "1_000", "0x10", "12:30", "2024-01-01", "${alpha}", 1e-9])
def test_omegaconf_reads_back_what_was_written(values):
    config = {"values": values, "1e3": {"again": values}}
    text = as_yaml(config)
    assert repr(OmegaConf.to_container(OmegaConf.create(text), resolve=True)) == repr(config)
    assert "&" not in text  # an anchor would make one case hard to read or cut out


def test_what_a_resolver_may_return_is_written_as_omegaconf_would():
    sizes = 1, 2  # used twice, where PyYAML would write an anchor
    config = {"mode": RunMode.RUN, "a": sizes, "b": sizes, "folder": Path("data"), "raw": b"x"}
    assert as_yaml(config) == OmegaConf.to_yaml(config)
