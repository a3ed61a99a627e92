"""The options of denoising a data set. This loads no NumPy, so that ``--help`` is quick.

The command's flags, the keywords of the accessor and of `denoise_file`, the ParaView panel and
``NAME_settings`` are all made from `Options`. A new option is one new field there.
"""

from .option import Option
from .table import OPTIONS, Options, Quantity, referring_to

__all__ = ["OPTIONS", "Option", "Options", "Quantity", "referring_to"]
