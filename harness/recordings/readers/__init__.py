"""One module a format, each with ``recognises(path, head)`` and ``open_source(path)``.

``head`` is the file's first bytes. A reader imports its library only once it is chosen.
"""

from harness.recordings.readers import bids, biopac, delimited, edf, matlab, opensignals, wfdb

READERS = (edf, wfdb, biopac, matlab, opensignals, bids, delimited)
"""In the order in which they are asked; the last takes anything."""
