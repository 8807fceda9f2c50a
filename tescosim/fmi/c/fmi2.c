/* A plant exported by tescosim (MIT licence), for FMI 2.0 Model Exchange and Co-Simulation.
 * For a shared library, whose functions have no prefix, define FMI2_OVERRIDE_FUNCTION_PREFIX. */
#if !defined(FMI2_FUNCTION_PREFIX) && !defined(FMI2_OVERRIDE_FUNCTION_PREFIX)
#define FMI2_FUNCTION_PREFIX @IDENTIFIER@_
#endif
#if !defined(__has_include)
#include "fmi2Functions.h"
#elif __has_include("fmi2Functions.h")
#include "fmi2Functions.h"
#else
#include "spare_fmi2Functions.h"
#endif

typedef fmi2CallbackLogger fmu_logger;

#include "instance.c"

/* The logger formats its message like printf, and takes # for the start of a variable's number. */
static void deliver_message(const fmu_instance *fmu, fmu_status status, const char *category, const char *message) {
    char escaped[2 * FMU_LONGEST_MESSAGE], *end = escaped;
    for (; *message; message++) {
        if (*message == '%' || *message == '#') *end++ = *message;
        *end++ = *message;
    }
    *end = 0;
    fmu->logger(fmu->environment, fmu->name, (fmi2Status)status, category, escaped);
}

#define RETURN(status) return (fmi2Status)(status)

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t n, const fmi2String categories[]) {
    RETURN(set_debug_logging(c, on, n, categories));
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type kind, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *host, fmi2Boolean visible, fmi2Boolean logging_on) {
    return instantiate(name, guid, kind == fmi2CoSimulation, logging_on, host ? host->logger : NULL,
                       host ? host->componentEnvironment : NULL);
}

void fmi2FreeInstance(fmi2Component c) { free(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    RETURN(set_experiment(c, has_tolerance, tolerance, start));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) { return c ? fmi2OK : fmi2Error; }
fmi2Status fmi2ExitInitializationMode(fmi2Component c) { RETURN(start_if_needed(c)); }
fmi2Status fmi2Terminate(fmi2Component c) { return c ? fmi2OK : fmi2Error; }
fmi2Status fmi2Reset(fmi2Component c) { RETURN(reset(c)); }

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real values[]) {
    RETURN(get_values(c, vr, n, values));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real values[]) {
    RETURN(set_values(c, vr, n, values));
}

#define OTHER_TYPE(function, type) \
    fmi2Status function(fmi2Component c, const fmi2ValueReference vr[], size_t n, type values[]) { RETURN(access_other_type(c, n)); }

OTHER_TYPE(fmi2GetInteger, fmi2Integer)
OTHER_TYPE(fmi2GetBoolean, fmi2Boolean)
OTHER_TYPE(fmi2GetString, fmi2String)
OTHER_TYPE(fmi2SetInteger, const fmi2Integer)
OTHER_TYPE(fmi2SetBoolean, const fmi2Boolean)
OTHER_TYPE(fmi2SetString, const fmi2String)

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { RETURN(save_state(c, state)); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { RETURN(restore_state(c, state)); }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { RETURN(free_state(state)); }
fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) { RETURN(get_serialised_size(c, size)); }

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    RETURN(serialise_state(c, state, (unsigned char *)bytes, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state) {
    RETURN(deserialise_state(c, (const unsigned char *)bytes, size, state));
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) {
    RETURN(differentiate(c, unknowns, unknown_count, knowns, known_count, seed, result));
}

/* Model Exchange */

fmi2Status fmi2EnterEventMode(fmi2Component c) { RETURN(start_if_needed(c)); }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { RETURN(start_if_needed(c)); }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    fmu_instance *fmu = c;
    FMU_NEEDS(info);
    memset(info, 0, sizeof *info);
    const fmu_status status = update_discrete_states(fmu, &info->valuesOfContinuousStatesChanged);
    info->nextEventTimeDefined = isfinite(fmu->state.next_stop) != 0;
    if (info->nextEventTimeDefined) info->nextEventTime = fmu->state.next_stop;
    RETURN(status);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean never_restored, fmi2Boolean *needs_event,
                                       fmi2Boolean *must_end) {
    int is_needed = 0;
    const fmu_status status = complete_step(c, &is_needed);
    if (needs_event) *needs_event = is_needed;
    if (must_end) *must_end = fmi2False;
    RETURN(status);
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { RETURN(set_time(c, time)); }
fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) { RETURN(set_states(c, x, n)); }
fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { RETURN(get_vector(c, FMU_STATE, x, n)); }
fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t n) { RETURN(get_vector(c, FMU_DERIVATIVE, rates, n)); }
fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) { RETURN(get_vector(c, FMU_INDICATOR, z, n)); }
fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) { RETURN(get_nominals(c, x, n)); }

/* Co-Simulation */

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real from, fmi2Real step, fmi2Boolean never_restored) {
    RETURN(do_step(c, from, step));
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Integer order[],
                                       const fmi2Real values[]) {
    FMU_UNSUPPORTED(c);
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Integer order[],
                                        fmi2Real values[]) {
    FMU_UNSUPPORTED(c);
}

fmi2Status fmi2CancelStep(fmi2Component c) { FMU_UNSUPPORTED(c); }

/* The standard's answer to a status that is not there is Discard. */
fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { return fmi2Discard; }
fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { return fmi2Discard; }

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    if (!c || !value || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = ((fmu_instance *)c)->state.solver.now.t;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    if (!c || !value || kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}
