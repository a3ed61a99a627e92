import os

import pytest

from skfem_gamblets import InputError
from skfem_gamblets.formats.readers.library.process import call_in_child


def test_a_reader_may_crash_or_never_end(capfd):
    with pytest.raises(InputError, match="its reader crashed"):
        call_in_child(0, os.abort)
    with pytest.raises(InputError, match=r"its reader (did not finish|crashed)"):
        call_in_child(0.05, sum, range(10**15))
    assert call_in_child(0, os.write, 1, b"spew") == 4
    assert capfd.readouterr() == ("", "")
