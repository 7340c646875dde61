"""What the helper imports before it forks, so that children start at once and share the memory."""

import gc

from service import files, fits, pictures, queries
from service.compute import child
from service.http.bodies import form_body
from service.jobs import tasks

__all__ = ["child", "files", "fits", "form_body", "pictures", "queries", "tasks"]

# A collection writes to every object that it visits, and so would copy each page in each child.
gc.freeze()
