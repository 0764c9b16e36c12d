/* A co-simulation FMU for both versions (-DFMI=2 or 3), which enforces the order of calls.
 *
 * The switch conducts while `gate` is on, but trips at the third step in a row.
 * The parameter `flaw` gives it one of the faults that real FMUs have. */
#include <float.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OK, WARNING, DISCARD, ERROR, FATAL, PENDING };
enum { X1, X2, Y, Y_FIRST, U, GAIN, LEAK, GATE, GEAR, LEVEL, FLAW, SIZE, REFERENCES };
enum Phase { INSTANTIATED, INITIALIZING, STEPPING, TERMINATED, CONFIGURING };
enum Flaw {
    NONE = 0, RESET_FORGETS = 1, RESET_CRASHES = 2, GLOBAL = 3, IGNORES_START = 4, FAILS = 5,
    STOPS = 6, CRASHES = 7, ONCE = 8, HANGS = 9, INEXACT = 10,
    CATCHES_UP = 11,    /* makes internal steps while its clock is behind */
    STAYS_BEHIND = 12,  /* makes an internal step only if all of it fits */
    EXACT_TIME = 13,    /* warns and stands still unless a step starts where the last one ended */
    WARNS = 14, NEEDS_STOP = 15,
    OWN_STOP = 16,      /* ends at a stop time of its own unless it is given one */
    FATAL_AT_END = 17, ASYNCHRONOUS = 18,
    RESTS_AT_FIRST = 19, /* y_first is also where y comes to rest */
    SHOWS_ONLY = 20,    /* y shows what it is set to, but does not go on from there */
    CONTINUOUS = 21,    /* y decays with time, not with steps */
    REAL_SWITCH = 22,   /* u counts only as zero or not */
};
static const double INTERNAL_STEP = 0.1;

#if FMI == 2
typedef void (*Logger)(void *, const char *, int, const char *, const char *, ...);
#else
typedef void (*Logger)(void *, int, const char *, const char *);
#endif

typedef struct {
    double value[REFERENCES], x3, true_y, time, stop, clock, decay, tolerance;
    int heat, steps, polls;
    bool has_stop, shows_y;
    enum Phase phase;
    Logger logger;
} Plant;

static int global_heat;
static bool is_used_up, is_lost;

#ifdef HELPER
int has_licence(void);
#else
#define has_licence() true
#endif

static void forbid_after_fatal(void) {
    if (is_lost) remove("no-call-after-fatal"); /* This tells the test. */
}

static void start(Plant *p) {
    *p = (Plant){.value = {[GAIN] = 1, [LEAK] = 0.8, [GEAR] = 1, [SIZE] = 2},
                 .heat = p->value[FLAW] == RESET_FORGETS ? p->heat : 0,
                 .decay = p->decay,
                 .logger = p->logger};
}

static void *instantiate(const char *token, const char *resources, Logger logger) {
    char path[4096];
    Plant plant = {.logger = logger};
    forbid_after_fatal();
    if (is_used_up) {
        remove("instantiated-once"); /* This tells the test. */
        return NULL;
    }
    snprintf(path, sizeof path, "%sdecay.txt", resources ? resources : "");
    FILE *file = fopen(path, "r");
    bool has_decay = file && fscanf(file, "%lf", &plant.decay) == 1;
    if (file) fclose(file);
    /* Neither a brace nor a missing line end may disturb the protocol. */
    printf("{licence checked out");
    fflush(stdout);
    bool is_bare = !resources && strcmp(token, "{bare}") == 0;
    if (!has_licence() || !(is_bare || (has_decay && strcmp(token, "{plant}") == 0))) return NULL;
    start(&plant);
    Plant *instance = malloc(sizeof plant);
    if (instance) *instance = plant;
    return instance;
}

static int advance(Plant *p, enum Phase from, enum Phase to) {
    if (p->phase != from) return ERROR;
    p->phase = to;
    return OK;
}

static int initialize(Plant *p) {
    if (p->value[FLAW] == NEEDS_STOP && !p->has_stop) return ERROR;
    if (!p->has_stop) p->stop = p->value[FLAW] == OWN_STOP ? 20 : DBL_MAX;
    p->true_y = p->value[Y_FIRST];
    if (!p->shows_y) p->value[Y] = p->true_y;
    is_used_up = p->value[FLAW] == ONCE;
    if (p->value[FLAW] == IGNORES_START) p->value[X2] = 0;
    return advance(p, INITIALIZING, STEPPING);
}

static void set_up(Plant *p, bool has_tolerance, double tolerance, double time, bool has_stop,
                   double stop) {
    p->time = time;
    p->tolerance = has_tolerance ? tolerance : 1e-4;
    p->has_stop = has_stop;
    p->stop = stop;
}

static int terminate(Plant *p) {
    is_lost = p->value[FLAW] == FATAL_AT_END;
    return is_lost ? FATAL : advance(p, STEPPING, TERMINATED);
}

static void release(Plant *p) {
    forbid_after_fatal();
    free(p);
}

static int reset(Plant *p) {
    forbid_after_fatal();
    if (p->value[FLAW] == RESET_CRASHES) abort();
    start(p);
    return OK;
}

static int set(Plant *p, unsigned reference, double value) {
    bool is_input = reference == U || reference == GATE || reference == GEAR;
    bool is_tunable = is_input || reference == GAIN || reference == LEVEL || reference == Y_FIRST;
    bool is_allowed = reference == SIZE      ? p->phase == CONFIGURING
                      : p->phase == STEPPING ? is_tunable
                      : is_input ? p->phase == INITIALIZING || (FMI == 3 && p->phase == INSTANTIATED)
                                 : p->phase == INSTANTIATED;
    if (reference >= REFERENCES || !is_allowed) return ERROR;
    if (reference == Y && !(p->shows_y = p->value[FLAW] == SHOWS_ONLY)) return ERROR;
    p->value[reference] = value;
    return OK;
}

static void move(Plant *p, double size) {
    double *v = p->value, a = v[X1], b = v[X2];
    int *heat = v[FLAW] == GLOBAL ? &global_heat : &p->heat;
    *heat = v[GATE] ? *heat + 1 : 0;
    double u = v[FLAW] == REAL_SWITCH ? v[U] != 0 : v[U];
    bool conducts = v[GATE] && *heat < 3;
    v[X1] = (conducts ? 0.9 * a - 0.2 * b : 0.5 * a + 0.1 * b) + v[GAIN] * u + v[LEVEL] / 4;
    v[X2] = (conducts ? 0.2 * a + 0.9 * b : v[LEAK] * b) * (v[GEAR] == 1 ? 1 : -1);
    if (v[FLAW] == INEXACT) v[X1] += p->tolerance * (a < b ? a : b);
    double rest = v[FLAW] == RESTS_AT_FIRST ? v[Y_FIRST] : 0;
    double decay = v[FLAW] == CONTINUOUS ? 1 / (1 + 300 * size) : p->decay;
    v[Y] = p->true_y = rest + decay * (p->true_y - rest);
    p->x3 /= 4;
    p->steps++;
}

static int complain(Plant *p, int status, const char *format, double time) {
#if FMI == 2
    p->logger(NULL, "plant", status, "log", format, "r", time);
#else
    char message[100];
    snprintf(message, sizeof message, format, "", time);
    p->logger(NULL, status, "log", message);
#endif
    return status;
}

static int step(Plant *p, double time, double size) {
    double flaw = p->value[FLAW], end = time + size;
    if (p->phase != STEPPING || time < p->time - 1e-9 || time > p->time + 1e-9) return ERROR;
    if (end > p->stop) return ERROR;
    if (flaw == EXACT_TIME && time != p->time) return WARNING;
    p->time += size;
    if (flaw == CATCHES_UP) {
        for (; p->clock < end; p->clock += INTERNAL_STEP) move(p, size);
    } else if (flaw == STAYS_BEHIND) {
        while ((p->steps + 1) * INTERNAL_STEP < end + DBL_EPSILON) move(p, size);
    } else {
        move(p, size);
    }
    if (p->time < 2.5 * size) return OK;
    if (flaw == CRASHES) abort();
    if (flaw == HANGS) sleep(600);
    if (flaw == FAILS) return complain(p, ERROR, "solver diverged in #%s6# at %g", time);
    if (flaw == WARNS && p->heat == 2) return WARNING;
    if (flaw == WARNS) return complain(p, WARNING, "#%s5# is high at %g, see note ##4", time);
    p->polls = flaw == ASYNCHRONOUS ? 3 : 0;
    return p->polls ? PENDING : flaw == STOPS ? DISCARD : OK;
}

/* Some importers look up every function of the standard. */
#define PASTE(version, Name) fmi##version##Name
#define NAME(version, Name) PASTE(version, Name)
#define UNUSED(Name) int NAME(FMI, Name)(void) { return ERROR; }
#define UNUSED_PAIR(Name) UNUSED(Get##Name) UNUSED(Set##Name)
UNUSED(GetVersion) UNUSED(SetDebugLogging) UNUSED(GetBoolean) UNUSED_PAIR(String)
UNUSED(GetDirectionalDerivative)

#pragma GCC diagnostic ignored "-Wunused-parameter"
#if FMI == 2

#define SETTER(Name, Type) \
    int fmi2Set##Name(Plant *p, const unsigned *r, size_t n, const Type *v) { \
        for (size_t i = 0; i < n; i++) \
            if (set(p, r[i], v[i]) != OK) return ERROR; \
        return OK; \
    }
SETTER(Real, double)
SETTER(Integer, int)
SETTER(Boolean, int)

void *fmi2Instantiate(const char *name, int type, const char *guid, const char *uri,
                      const Logger *callbacks, int visible, int logging) {
    char path[2048] = "";
    size_t length = 0;
    if (type != 1 || strncmp(uri, "file:///", 8) != 0 || strchr(uri, ' ')) return NULL;
    for (uri += 7; *uri && length < sizeof path - 2; uri++) {
        unsigned byte = (unsigned char)*uri;
        if (byte == '%' && sscanf(uri + 1, "%2x", &byte) == 1) uri += 2;
        path[length++] = (char)byte;
    }
    path[length] = '/';
    return instantiate(guid, path, callbacks[0]);
}
int fmi2GetReal(Plant *p, const unsigned *r, size_t n, double *v) {
    for (size_t i = 0; i < n; i++) v[i] = p->value[r[i]];
    return p->phase == INSTANTIATED || p->polls ? ERROR : OK;
}
int fmi2SetupExperiment(Plant *p, int has_tolerance, double tolerance, double time, int has_stop,
                        double stop) {
    p->value[X1] = p->value[X2] = p->value[Y_FIRST] = 0; /* As 20-sim does. */
    set_up(p, has_tolerance, tolerance, time, has_stop, stop);
    return advance(p, INSTANTIATED, INSTANTIATED);
}
int fmi2EnterInitializationMode(Plant *p) { return advance(p, INSTANTIATED, INITIALIZING); }
int fmi2ExitInitializationMode(Plant *p) { return initialize(p); }
int fmi2DoStep(Plant *p, double time, double size, int is_final) { return step(p, time, size); }
int fmi2GetStatus(Plant *p, int kind, int *status) {
    *status = --p->polls ? PENDING : OK;
    return kind == 0 && p->polls >= 0 ? OK : ERROR;
}
int fmi2GetBooleanStatus(Plant *p, int kind, int *value) {
    *value = kind == 3 && p->value[FLAW] == STOPS;
    return OK;
}
int fmi2Terminate(Plant *p) { return terminate(p); }
int fmi2Reset(Plant *p) { return reset(p); }
void fmi2FreeInstance(Plant *p) { release(p); }

UNUSED(GetTypesPlatform) UNUSED(GetInteger) UNUSED_PAIR(FMUstate) UNUSED(FreeFMUstate)
UNUSED(SerializeFMUstate) UNUSED(SerializedFMUstateSize) UNUSED(DeSerializeFMUstate)
UNUSED(CancelStep) UNUSED(GetRealStatus) UNUSED(GetIntegerStatus)
UNUSED(GetStringStatus) UNUSED(GetRealOutputDerivatives) UNUSED(SetRealInputDerivatives)

#else

/* The array x has the reference X1. */
static double *element(Plant *p, size_t index) { return index < 2 ? &p->value[index] : &p->x3; }
static size_t length(Plant *p, unsigned r) { return r == X1 ? (size_t)p->value[SIZE] : 1; }

#define SETTER(Name, Type, IS_OF_TYPE) \
    int fmi3Set##Name(Plant *p, const unsigned *r, size_t n, const Type *v, size_t count) { \
        for (const unsigned *end = r + n; r < end; count -= length(p, *r), v += length(p, *r++)) { \
            if (!(IS_OF_TYPE) || count < length(p, *r) || set(p, *r, *v) != OK) return ERROR; \
            for (size_t i = 1; i < length(p, *r); i++) *element(p, i) = v[i]; \
        } \
        return count == 0 ? OK : ERROR; \
    }
SETTER(Float64, double, *r <= LEAK && *r != U)
SETTER(Float32, float, *r == U)
SETTER(Boolean, bool, *r == GATE)
SETTER(Int64, int64_t, *r == GEAR)
SETTER(Int8, int8_t, *r == LEVEL)
SETTER(Int32, int32_t, *r == FLAW)
SETTER(UInt64, uint64_t, *r == SIZE)

void *fmi3InstantiateCoSimulation(const char *name, const char *token, const char *resources,
                                  bool visible, bool logging, bool event_mode, bool early_return,
                                  const unsigned *required, size_t count, void *environment,
                                  Logger logger, void *intermediate_update) {
    return event_mode ? NULL : instantiate(token, resources, logger);
}
int fmi3GetFloat64(Plant *p, const unsigned *r, size_t n, double *v, size_t count) {
    for (const unsigned *end = r + n; r < end; count -= length(p, *r++)) {
        if (count < length(p, *r)) return ERROR;
        for (size_t i = 0; i < length(p, *r); i++) *v++ = *r == X1 ? *element(p, i) : p->value[*r];
    }
    return count == 0 ? OK : ERROR;
}
int fmi3EnterConfigurationMode(Plant *p) { return advance(p, INSTANTIATED, CONFIGURING); }
int fmi3ExitConfigurationMode(Plant *p) { return advance(p, CONFIGURING, INSTANTIATED); }
int fmi3EnterInitializationMode(Plant *p, bool has_tolerance, double tolerance, double time,
                                bool has_stop, double stop) {
    set_up(p, has_tolerance, tolerance, time, has_stop, stop);
    return advance(p, INSTANTIATED, INITIALIZING);
}
int fmi3ExitInitializationMode(Plant *p) { return initialize(p); }
int fmi3DoStep(Plant *p, double time, double size, bool is_final, bool *has_event, bool *terminate,
               bool *is_early, double *reached) {
    int status = step(p, time, size);
    *has_event = *is_early = false;
    *terminate = status == DISCARD;
    *reached = p->time;
    return *terminate ? OK : status;
}
int fmi3Terminate(Plant *p) { return terminate(p); }
int fmi3Reset(Plant *p) { return reset(p); }
void fmi3FreeInstance(Plant *p) { release(p); }

UNUSED(GetFloat32) UNUSED(GetInt8) UNUSED(GetInt32) UNUSED(GetInt64) UNUSED(GetUInt64)
UNUSED_PAIR(Int16) UNUSED_PAIR(UInt8) UNUSED_PAIR(UInt16) UNUSED_PAIR(UInt32) UNUSED_PAIR(Binary)
UNUSED_PAIR(Clock) UNUSED_PAIR(FMUState) UNUSED(FreeFMUState) UNUSED(SerializeFMUState)
UNUSED(SerializedFMUStateSize) UNUSED(DeserializeFMUState) UNUSED_PAIR(IntervalDecimal)
UNUSED_PAIR(IntervalFraction) UNUSED_PAIR(ShiftDecimal) UNUSED_PAIR(ShiftFraction)
UNUSED_PAIR(ContinuousStates) UNUSED(SetTime) UNUSED(InstantiateModelExchange)
UNUSED(InstantiateScheduledExecution) UNUSED(ActivateModelPartition) UNUSED(CompletedIntegratorStep)
UNUSED(EnterContinuousTimeMode) UNUSED(EnterEventMode) UNUSED(EnterStepMode)
UNUSED(EvaluateDiscreteStates) UNUSED(UpdateDiscreteStates) UNUSED(GetAdjointDerivative)
UNUSED(GetOutputDerivatives) UNUSED(GetContinuousStateDerivatives) UNUSED(GetEventIndicators)
UNUSED(GetNominalsOfContinuousStates) UNUSED(GetNumberOfContinuousStates)
UNUSED(GetNumberOfEventIndicators) UNUSED(GetNumberOfVariableDependencies)
UNUSED(GetVariableDependencies)

#endif
