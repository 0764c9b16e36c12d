/* The C interface of FMI 2.0, for sources that expect it from the importer. It adds no prefix. */
#ifndef SWITCHLEARN_FMI2_H
#define SWITCHLEARN_FMI2_H
#include <stdlib.h>

#define fmi2TypesPlatform "default"
#define fmi2Version "2.0"
#define fmi2True 1
#define fmi2False 0
#ifndef FMI2_Export
#define FMI2_Export
#endif

typedef void *fmi2Component, *fmi2ComponentEnvironment, *fmi2FMUstate;
typedef unsigned fmi2ValueReference;
typedef double fmi2Real;
typedef int fmi2Integer, fmi2Boolean;
typedef char fmi2Char, fmi2Byte;
typedef const char *fmi2String;
typedef enum { fmi2OK, fmi2Warning, fmi2Discard, fmi2Error, fmi2Fatal, fmi2Pending } fmi2Status;
typedef enum { fmi2ModelExchange, fmi2CoSimulation } fmi2Type;
typedef enum {
    fmi2DoStepStatus, fmi2PendingStatus, fmi2LastSuccessfulTime, fmi2Terminated
} fmi2StatusKind;

typedef void (*fmi2CallbackLogger)(void *, fmi2String, fmi2Status, fmi2String, fmi2String, ...);
typedef void *(*fmi2CallbackAllocateMemory)(size_t, size_t);
typedef void (*fmi2CallbackFreeMemory)(void *);
typedef void (*fmi2StepFinished)(void *, fmi2Status);
typedef struct {
    fmi2CallbackLogger logger;
    fmi2CallbackAllocateMemory allocateMemory;
    fmi2CallbackFreeMemory freeMemory;
    fmi2StepFinished stepFinished;
    void *componentEnvironment;
} fmi2CallbackFunctions;
typedef struct {
    int newDiscreteStatesNeeded, terminateSimulation, nominalsOfContinuousStatesChanged,
        valuesOfContinuousStatesChanged, nextEventTimeDefined;
    double nextEventTime;
} fmi2EventInfo;

#define FMI_FUNCTION(Result, Name, ...) \
    typedef Result fmi2##Name##TYPE(__VA_ARGS__); \
    fmi2##Name##TYPE fmi2##Name;
#define FMI_METHOD(Name, ...) FMI_FUNCTION(fmi2Status, Name, void *, ##__VA_ARGS__)
#define FMI_LIST const unsigned *, size_t
#define FMI_TYPE(Name) \
    FMI_METHOD(Get##Name, FMI_LIST, fmi2##Name *) \
    FMI_METHOD(Set##Name, FMI_LIST, const fmi2##Name *) \
    FMI_METHOD(Get##Name##Status, fmi2StatusKind, fmi2##Name *)

FMI_FUNCTION(const char *, GetTypesPlatform, void)
FMI_FUNCTION(const char *, GetVersion, void)
FMI_FUNCTION(void *, Instantiate, fmi2String, fmi2Type, fmi2String, fmi2String,
             const fmi2CallbackFunctions *, int, int)
FMI_FUNCTION(void, FreeInstance, void *)
FMI_METHOD(SetDebugLogging, int, size_t, const fmi2String *)
FMI_METHOD(SetupExperiment, int, double, double, int, double)
FMI_METHOD(EnterInitializationMode)
FMI_METHOD(ExitInitializationMode)
FMI_METHOD(Terminate)
FMI_METHOD(Reset)
FMI_TYPE(Real)
FMI_TYPE(Integer)
FMI_TYPE(Boolean)
FMI_TYPE(String)
FMI_METHOD(GetFMUstate, void **)
FMI_METHOD(SetFMUstate, void *)
FMI_METHOD(FreeFMUstate, void **)
FMI_METHOD(SerializedFMUstateSize, void *, size_t *)
FMI_METHOD(SerializeFMUstate, void *, char *, size_t)
FMI_METHOD(DeSerializeFMUstate, const char *, size_t, void **)
FMI_METHOD(GetDirectionalDerivative, FMI_LIST, FMI_LIST, const double *, double *)

FMI_METHOD(SetRealInputDerivatives, FMI_LIST, const int *, const double *)
FMI_METHOD(GetRealOutputDerivatives, FMI_LIST, const int *, double *)
FMI_METHOD(DoStep, double, double, int)
FMI_METHOD(CancelStep)
FMI_METHOD(GetStatus, fmi2StatusKind, fmi2Status *)

FMI_METHOD(EnterEventMode)
FMI_METHOD(NewDiscreteStates, fmi2EventInfo *)
FMI_METHOD(EnterContinuousTimeMode)
FMI_METHOD(CompletedIntegratorStep, int, int *, int *)
FMI_METHOD(SetTime, double)
FMI_METHOD(SetContinuousStates, const double *, size_t)
FMI_METHOD(GetDerivatives, double *, size_t)
FMI_METHOD(GetEventIndicators, double *, size_t)
FMI_METHOD(GetContinuousStates, double *, size_t)
FMI_METHOD(GetNominalsOfContinuousStates, double *, size_t)

#undef FMI_FUNCTION
#undef FMI_METHOD
#undef FMI_LIST
#undef FMI_TYPE
#endif
