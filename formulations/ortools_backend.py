"""Runs a Program on OR-Tools: GLOP for an LP, SCIP with whole variables."""

from ortools.linear_solver import linear_solver_pb2, pywraplp

from formulations.programs import Estimate, Program


def run(program: Program, seconds: float) -> Estimate | None:
    request = linear_solver_pb2.MPModelRequest()
    mixed = any(program.whole)
    request.solver_type = request.SCIP_MIXED_INTEGER_PROGRAMMING if mixed else request.GLOP_LINEAR_PROGRAMMING
    request.solver_time_limit_seconds = seconds
    model = request.model
    model.maximize = True
    for gain, upper, whole in zip(program.objective, program.upper, program.whole, strict=True):
        model.variable.add(lower_bound=0, upper_bound=upper, objective_coefficient=gain, is_integer=whole)
    for row, low, high in program.rows:
        model.constraint.add(var_index=row.keys(), coefficient=row.values(), lower_bound=low, upper_bound=high)
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if len(response.variable_value) != len(program.upper):
        return None
    return Estimate(list(response.variable_value), list(map(abs, response.dual_value)))
