import warnings

import pytest

from vtrack_ros import load_path


@pytest.fixture(scope="session")
def load(tmp_path_factory):
    """Loads text or bytes as a file. It must warn of `doubt`, and without one not at all."""
    file = tmp_path_factory.mktemp("paths") / "some.dat"

    def load(content, settings=None, doubt=None):
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            path = load_path(file, settings)
        assert all(warning.category is UserWarning for warning in heard), heard[0]
        said = " ".join(str(warning.message) for warning in heard)
        assert doubt == "any" or (doubt in said if doubt else not said), said
        return path

    return load
