/* An FMU of FMI 2 or 3, by -DFMI=, in both kinds: der(x) = rate and y = gain u + x + (on ? steps : 0), and in FMI 3 the
 * sum of `weights` too. Writing `fragile` at all adds 100 to y, as writing back start values spoils some exports. */
#include <math.h>
#include <string.h>

enum { X, SLOPE, RATE, GAIN, U, Y, FRAGILE, STEPS, ON, WORD, TIME, WEIGHTS };
static double reals[WEIGHTS + 3] = {[X] = 1, [RATE] = 2, [GAIN] = 3, [U] = 4, [WEIGHTS] = 10, 20, 30}, spoilt;
static int steps = 5, on = 1;
static char word[32] = "own";

static double real(unsigned i) {
    const double weights = FMI == 3 ? reals[WEIGHTS] + reals[WEIGHTS + 1] + reals[WEIGHTS + 2] : 0;
    return i == Y ? reals[GAIN] * reals[U] + reals[X] + on * steps + weights + spoilt : reals[i == SLOPE ? RATE : i];
}

#define EACH for (size_t i = 0; i < n; i++)
#define EACH_ELEMENT EACH for (unsigned j = vr[i]; j < vr[i] + (vr[i] == WEIGHTS ? 3 : 1); j++)
#define ACCESS(name, type, body) int name(void *c, const unsigned *vr, size_t n, type *v) { body; return 0; }
#define VECTOR(name, body) int name(void *c, double *v) { body; return 0; }
#define IDLE(name) int name(void) { return 0; }

#if FMI == 2
#define API(name) fmi2##name
#define REAL(verb) fmi2##verb##Real
#define INTEGER(verb) fmi2##verb##Integer
typedef int boolean;
void *fmi2Instantiate(void) { return reals; }
IDLE(fmi2SetupExperiment)
VECTOR(fmi2GetDerivatives, *v = reals[RATE])
int fmi2NewDiscreteStates(void *c, int *flags) { return memset(flags, 0, 5 * sizeof *flags), 0; }
#else
#define API(name) fmi3##name
#define REAL(verb) fmi3##verb##Float64
#define INTEGER(verb) fmi3##verb##Int32
typedef _Bool boolean;
void *fmi3InstantiateModelExchange(void) { return reals; }
void *fmi3InstantiateCoSimulation(void) { return reals; }
IDLE(fmi3UpdateDiscreteStates)
VECTOR(fmi3GetContinuousStateDerivatives, *v = reals[RATE])
#endif

IDLE(API(EnterInitializationMode)) IDLE(API(ExitInitializationMode)) IDLE(API(Terminate)) IDLE(API(FreeInstance))
IDLE(API(EnterEventMode)) IDLE(API(EnterContinuousTimeMode)) IDLE(API(SetTime)) IDLE(API(CompletedIntegratorStep))
IDLE(API(GetEventIndicators))
ACCESS(REAL(Get), double, EACH_ELEMENT *v++ = real(j))
ACCESS(REAL(Set), double, EACH_ELEMENT { reals[j] = *v++; spoilt = j == FRAGILE ? 100 : spoilt; })
ACCESS(INTEGER(Get), int, *v = steps)
ACCESS(INTEGER(Set), int, steps = fmin(*v, 9))
ACCESS(API(GetBoolean), boolean, *v = on)
ACCESS(API(SetBoolean), boolean, on = *v)
#ifndef WITHOUT_STRINGS
ACCESS(API(GetString), char *, *v = word)
#endif
VECTOR(API(GetContinuousStates), *v = reals[X])
VECTOR(API(SetContinuousStates), reals[X] = *v)
VECTOR(API(GetNominalsOfContinuousStates), *v = 1)
int API(DoStep)(void *c, double from, double step) { return reals[X] += step * reals[RATE], 0; }
