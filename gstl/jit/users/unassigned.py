"""Local variables that a user's code reads before it has assigned them. Numba would make them zero."""

from typing import Any

from numba.core import cgutils, ir

from gstl.jit.users.arithmetic import CheckedArithmetic


class CheckedLocals(CheckedArithmetic):
    """A lowering that raises UnboundLocalError where Python would.

    Where paths meet, numba copies a null into an unassigned variable. A flag goes with each copy of that null.
    """

    def pre_lower(self) -> None:
        super().pre_lower()
        assignments = [statement for block in self.blocks.values() for statement in block.find_insts(ir.Assign)]
        names = [each.target.name for each in assignments if _is_null(each.value)]
        copies = [(each.value.name, each.target.name) for each in assignments if isinstance(each.value, ir.Var)]
        for name in names:  # the list grows with the copies
            names += [target for source, target in copies if source == name and target not in names]
        self._is_unset = {name: cgutils.alloca_once(self.builder, cgutils.bool_t) for name in names}

    def lower_inst(self, statement: Any) -> None:
        is_assignment = isinstance(statement, ir.Assign)
        source = statement.value if is_assignment else statement
        for variable in source.list_vars() if isinstance(source, ir.Inst) else ():
            if flag := self._is_unset.get(variable.name):
                message = f"local variable {variable.unversioned_name!r} is read before it is assigned in {{}}"
                self.fail_if(self.builder.load(flag), UnboundLocalError, message)
        if is_assignment and (flag := self._is_unset.get(statement.target.name)):
            copied = self._is_unset.get(source.name) if isinstance(source, ir.Var) else None
            self.builder.store(self.builder.load(copied) if copied else cgutils.bool_t(_is_null(source)), flag)
        super().lower_inst(statement)


def _is_null(value: Any) -> bool:
    return isinstance(value, ir.Expr) and value.op in ("null", "undef")
