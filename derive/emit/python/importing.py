"""Import a generated module before it is written, so that it can be checked and drawn from."""

from types import ModuleType


def import_source(source: str, name: str = "generated") -> ModuleType:
    """Run the text that `render_module` gave. The module is not added to `sys.modules`."""
    module = ModuleType(name)
    exec(compile(source, f"<{name}.py>", "exec"), vars(module))
    return module
