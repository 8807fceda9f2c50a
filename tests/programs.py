"""Works out a generated program in Python."""

import casadi as ca
import numpy as np

from tescosim.native.divisions import HALF_AT_A_TIE
from tescosim.native.packing import AS_A_LAYER


def interpreted(program, arguments):
    values, outputs = [], {}
    for step in program:
        operands = [values[one] for one in step.operands]
        if step.operation == ca.OP_OUTPUT:
            value = outputs[step.place[1]] = operands[0]
        elif step.operation in (ca.OP_INPUT, ca.OP_CONST):
            value = arguments[step.place[0]][step.place[1]] if step.place else step.constant
        elif step.operation == AS_A_LAYER:
            value = operands[0]
        elif step.operation == HALF_AT_A_TIE:
            value = 0.5 + 0.5 * np.sign(float(operands[1] - operands[0]))
        else:
            value = (ca.SX.unary if len(operands) == 1 else ca.SX.binary)(step.operation, *map(ca.SX, operands))
        values.append(float(value))
    return np.array([outputs[place] for place in range(len(outputs))])
