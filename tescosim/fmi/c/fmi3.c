/* A plant exported by tescosim (MIT licence), for FMI 3.0 Model Exchange and Co-Simulation.
 * For a shared library, whose functions have no prefix, define FMI3_OVERRIDE_FUNCTION_PREFIX.
 * `fmpy compile` leaves that out, and is known by the macro that CMake defines for a shared library. */
#if !defined(FMI3_FUNCTION_PREFIX) && !defined(FMI3_OVERRIDE_FUNCTION_PREFIX) && !defined(@IDENTIFIER@_EXPORTS)
#define FMI3_FUNCTION_PREFIX @IDENTIFIER@_
#endif
#if !defined(__has_include)
#include "fmi3Functions.h"
#elif __has_include("fmi3Functions.h")
#include "fmi3Functions.h"
#else
#include "spare_fmi3Functions.h"
#endif

typedef fmi3LogMessageCallback fmu_logger;

#include "instance.c"

static void deliver_message(const fmu_instance *fmu, fmu_status status, const char *category, const char *message) {
    fmu->logger(fmu->environment, (fmi3Status)status, category, message);
}

#define RETURN(status) return (fmi3Status)(status)
#define REFERENCES const fmi3ValueReference vr[], size_t n

static void answer(fmi3Boolean *question, int value) {
    if (question) *question = value != 0;
}

const char *fmi3GetVersion(void) { return "3.0"; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t n, const fmi3String categories[]) {
    RETURN(set_debug_logging(c, on, n, categories));
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging_on, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return instantiate(name, token, 0, logging_on, logger, environment);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging_on, fmi3Boolean uses_event_mode, fmi3Boolean may_return_early,
                                         REFERENCES, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    return instantiate(name, token, 1, logging_on, logger, environment);
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                               fmi3Boolean logging_on, fmi3InstanceEnvironment environment,
                                               fmi3LogMessageCallback logger, fmi3ClockUpdateCallback update,
                                               fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock) {
    if (logger) logger(environment, fmi3Error, "logStatusError", "This FMU does not offer Scheduled Execution.");
    return NULL;
}

void fmi3FreeInstance(fmi3Instance c) { free(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    RETURN(set_experiment(c, has_tolerance, tolerance, start));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { RETURN(start_if_needed(c)); }
fmi3Status fmi3EnterEventMode(fmi3Instance c) { RETURN(start_if_needed(c)); }
fmi3Status fmi3Terminate(fmi3Instance c) { return c ? fmi3OK : fmi3Error; }
fmi3Status fmi3Reset(fmi3Instance c) { RETURN(reset(c)); }

fmi3Status fmi3GetFloat64(fmi3Instance fmu, REFERENCES, fmi3Float64 values[], size_t count) {
    FMU_NEEDS(count >= n);
    RETURN(get_values(fmu, vr, n, values));
}

fmi3Status fmi3SetFloat64(fmi3Instance fmu, REFERENCES, const fmi3Float64 values[], size_t count) {
    FMU_NEEDS(count >= n);
    RETURN(set_values(fmu, vr, n, values));
}

#define OTHER_TYPE(get, set, type) \
    fmi3Status get(fmi3Instance c, REFERENCES, type values[], size_t count) { RETURN(access_other_type(c, n)); } \
    fmi3Status set(fmi3Instance c, REFERENCES, const type values[], size_t count) { RETURN(access_other_type(c, n)); }

OTHER_TYPE(fmi3GetFloat32, fmi3SetFloat32, fmi3Float32)
OTHER_TYPE(fmi3GetInt8, fmi3SetInt8, fmi3Int8)
OTHER_TYPE(fmi3GetUInt8, fmi3SetUInt8, fmi3UInt8)
OTHER_TYPE(fmi3GetInt16, fmi3SetInt16, fmi3Int16)
OTHER_TYPE(fmi3GetUInt16, fmi3SetUInt16, fmi3UInt16)
OTHER_TYPE(fmi3GetInt32, fmi3SetInt32, fmi3Int32)
OTHER_TYPE(fmi3GetUInt32, fmi3SetUInt32, fmi3UInt32)
OTHER_TYPE(fmi3GetInt64, fmi3SetInt64, fmi3Int64)
OTHER_TYPE(fmi3GetUInt64, fmi3SetUInt64, fmi3UInt64)
OTHER_TYPE(fmi3GetBoolean, fmi3SetBoolean, fmi3Boolean)
OTHER_TYPE(fmi3GetString, fmi3SetString, fmi3String)

fmi3Status fmi3GetBinary(fmi3Instance c, REFERENCES, size_t sizes[], fmi3Binary values[], size_t count) {
    RETURN(access_other_type(c, n));
}

fmi3Status fmi3SetBinary(fmi3Instance c, REFERENCES, const size_t sizes[], const fmi3Binary values[], size_t count) {
    RETURN(access_other_type(c, n));
}

fmi3Status fmi3GetClock(fmi3Instance c, REFERENCES, fmi3Clock values[]) { RETURN(access_other_type(c, n)); }
fmi3Status fmi3SetClock(fmi3Instance c, REFERENCES, const fmi3Clock values[]) { RETURN(access_other_type(c, n)); }

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) { RETURN(save_state(c, state)); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) { RETURN(restore_state(c, state)); }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) { RETURN(free_state(state)); }
fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) { RETURN(get_serialised_size(c, size)); }

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size) {
    RETURN(serialise_state(c, state, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *state) {
    RETURN(deserialise_state(c, bytes, size, state));
}

#define DERIVATIVE_ARGUMENTS \
    const fmi3ValueReference unknowns[], size_t unknown_count, const fmi3ValueReference knowns[], size_t known_count, \
    const fmi3Float64 seed[], size_t seed_count, fmi3Float64 result[], size_t result_count

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance fmu, DERIVATIVE_ARGUMENTS) {
    FMU_NEEDS(seed_count >= known_count && result_count >= unknown_count);
    RETURN(differentiate(fmu, unknowns, unknown_count, knowns, known_count, seed, result));
}

fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) { return c ? fmi3OK : fmi3Error; }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *needs_more, fmi3Boolean *must_end, fmi3Boolean *nominals_changed,
                                    fmi3Boolean *states_changed, fmi3Boolean *has_next_time, fmi3Float64 *next_time) {
    const fmu_instance *fmu = c;
    int have_changed = 0;
    const fmu_status status = update_discrete_states(c, &have_changed);
    const int has_stop = fmu && !fmu->is_co_simulation && isfinite(fmu->state.next_stop);
    answer(needs_more, 0);
    answer(must_end, 0);
    answer(nominals_changed, 0);
    answer(states_changed, have_changed);
    answer(has_next_time, has_stop);
    if (next_time) *next_time = has_stop ? fmu->state.next_stop : 0;
    RETURN(status);
}

/* Model Exchange */

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { RETURN(start_if_needed(c)); }

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean never_restored, fmi3Boolean *needs_event, fmi3Boolean *must_end) {
    int is_needed = 0;
    const fmu_status status = complete_step(c, &is_needed);
    answer(needs_event, is_needed);
    answer(must_end, 0);
    RETURN(status);
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { RETURN(set_time(c, time)); }
fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n) { RETURN(set_states(c, x, n)); }
fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { RETURN(get_vector(c, FMU_STATE, x, n)); }
fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 x[], size_t n) { RETURN(get_vector(c, FMU_DERIVATIVE, x, n)); }
fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 z[], size_t n) { RETURN(get_vector(c, FMU_INDICATOR, z, n)); }
fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) { RETURN(get_nominals(c, x, n)); }

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance fmu, size_t *count) {
    FMU_NEEDS(count);
    *count = FMU_INDICATORS;
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance fmu, size_t *count) {
    FMU_NEEDS(count);
    *count = FMU_STATES;
    return fmi3OK;
}

/* Co-Simulation */

fmi3Status fmi3EnterStepMode(fmi3Instance c) { RETURN(start_if_needed(c)); }

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 from, fmi3Float64 step, fmi3Boolean never_restored, fmi3Boolean *needs_event,
                      fmi3Boolean *must_end, fmi3Boolean *returned_early, fmi3Float64 *reached) {
    const fmu_status status = do_step(c, from, step);
    answer(needs_event, 0);
    answer(must_end, 0);
    answer(returned_early, 0);
    if (c && reached) *reached = status == FMU_OK ? from + step : ((fmu_instance *)c)->state.solver.now.t;
    RETURN(status);
}

/* FMI 3 wants every function in the library, whether the FMU offers it or not. */

#define NOT_OFFERED(function, ...) fmi3Status function(fmi3Instance c, __VA_ARGS__) { FMU_UNSUPPORTED(c); }

fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) { FMU_UNSUPPORTED(c); }
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) { FMU_UNSUPPORTED(c); }
NOT_OFFERED(fmi3GetAdjointDerivative, DERIVATIVE_ARGUMENTS)
NOT_OFFERED(fmi3GetNumberOfVariableDependencies, fmi3ValueReference vr, size_t *count)
NOT_OFFERED(fmi3GetVariableDependencies, fmi3ValueReference vr, size_t elements[], fmi3ValueReference knowns[],
            size_t known_elements[], fmi3DependencyKind kinds[], size_t count)
NOT_OFFERED(fmi3GetIntervalDecimal, REFERENCES, fmi3Float64 intervals[], fmi3IntervalQualifier qualifiers[])
NOT_OFFERED(fmi3GetIntervalFraction, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[], fmi3IntervalQualifier qualifiers[])
NOT_OFFERED(fmi3GetShiftDecimal, REFERENCES, fmi3Float64 shifts[])
NOT_OFFERED(fmi3GetShiftFraction, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[])
NOT_OFFERED(fmi3SetIntervalDecimal, REFERENCES, const fmi3Float64 intervals[])
NOT_OFFERED(fmi3SetIntervalFraction, REFERENCES, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
NOT_OFFERED(fmi3SetShiftDecimal, REFERENCES, const fmi3Float64 shifts[])
NOT_OFFERED(fmi3SetShiftFraction, REFERENCES, const fmi3UInt64 counters[], const fmi3UInt64 resolutions[])
NOT_OFFERED(fmi3GetOutputDerivatives, REFERENCES, const fmi3Int32 orders[], fmi3Float64 values[], size_t count)
NOT_OFFERED(fmi3ActivateModelPartition, fmi3ValueReference clock, fmi3Float64 time)
