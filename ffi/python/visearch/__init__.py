"""Checks the consistency of a store from what its clients saw.

>>> write = {"process": 0, "f": "write", "value": 1, "start": 10, "end": 20}
>>> read = {"process": 1, "f": "read", "result": None, "start": 30, "end": 40}
>>> check([write, read], expect="linearizable").verdict
'violated'
"""

from ._checking import Watch, check, measure
from ._data_type import Call, DataType
from ._library import Error
from ._recorder import OpenCall, Recorder
from ._result import Result

__all__ = ["Call", "DataType", "Error", "OpenCall", "Recorder", "Result", "Watch", "check", "measure"]
