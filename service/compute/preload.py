"""What the helper imports before it forks, so that children start at once and share the memory."""

from importlib import import_module

from service.compute.heap import lasting_objects

# With what these import, every module with a function that is sent to a child.
_MODULES = (
    "compute.child",
    "files",
    "http.bodies.body",
    "http.bodies.form_body",
    "jobs.tasks",
    "queries",
)

with lasting_objects():
    for _name in _MODULES:
        import_module(f"service.{_name}")
