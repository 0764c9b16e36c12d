/* The C interface of FMI 3.0, for sources that expect it from the importer. It adds no prefix. */
#ifndef SWITCHLEARN_FMI3_H
#define SWITCHLEARN_FMI3_H
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>

#define fmi3Version "3.0"
#define fmi3True true
#define fmi3False false
#define fmi3ClockActive true
#define fmi3ClockInactive false
#ifndef FMI3_Export
#define FMI3_Export
#endif

typedef void *fmi3Instance, *fmi3InstanceEnvironment, *fmi3FMUState;
typedef uint32_t fmi3ValueReference;
typedef bool fmi3Clock;
typedef char fmi3Char;
typedef uint8_t fmi3Byte;
typedef const uint8_t *fmi3Binary;
typedef const char *fmi3String;
typedef enum { fmi3OK, fmi3Warning, fmi3Discard, fmi3Error, fmi3Fatal } fmi3Status;
typedef enum {
    fmi3Independent, fmi3Constant, fmi3Fixed, fmi3Tunable, fmi3Discrete, fmi3Dependent
} fmi3DependencyKind;
typedef enum {
    fmi3IntervalNotYetKnown, fmi3IntervalUnchanged, fmi3IntervalChanged
} fmi3IntervalQualifier;

typedef void (*fmi3LogMessageCallback)(void *, fmi3Status, fmi3String, fmi3String);
typedef void (*fmi3IntermediateUpdateCallback)(void *, double, bool, bool, bool, bool, bool *,
                                               double *);
typedef void (*fmi3ClockUpdateCallback)(void *);
typedef void (*fmi3LockPreemptionCallback)(void), (*fmi3UnlockPreemptionCallback)(void);

#define FMI_FUNCTION(Result, Name, ...) \
    typedef Result fmi3##Name##TYPE(__VA_ARGS__); \
    fmi3##Name##TYPE fmi3##Name;
#define FMI_METHOD(Name, ...) FMI_FUNCTION(fmi3Status, Name, void *, ##__VA_ARGS__)
#define FMI_NEW(Name, ...) \
    FMI_FUNCTION(void *, Instantiate##Name, fmi3String, fmi3String, fmi3String, bool, bool, \
                 __VA_ARGS__)
#define FMI_LIST const uint32_t *, size_t
#define FMI_TYPE(Name, Type) \
    typedef Type fmi3##Name; \
    FMI_METHOD(Get##Name, FMI_LIST, fmi3##Name *, size_t) \
    FMI_METHOD(Set##Name, FMI_LIST, const fmi3##Name *, size_t)

FMI_FUNCTION(const char *, GetVersion, void)
FMI_NEW(ModelExchange, void *, fmi3LogMessageCallback)
FMI_NEW(CoSimulation, bool, bool, FMI_LIST, void *, fmi3LogMessageCallback,
        fmi3IntermediateUpdateCallback)
FMI_NEW(ScheduledExecution, void *, fmi3LogMessageCallback, fmi3ClockUpdateCallback,
        fmi3LockPreemptionCallback, fmi3UnlockPreemptionCallback)
FMI_FUNCTION(void, FreeInstance, void *)
FMI_METHOD(SetDebugLogging, bool, size_t, const fmi3String *)
FMI_METHOD(EnterInitializationMode, bool, double, double, bool, double)
FMI_METHOD(ExitInitializationMode)
FMI_METHOD(EnterConfigurationMode)
FMI_METHOD(ExitConfigurationMode)
FMI_METHOD(EnterEventMode)
FMI_METHOD(Terminate)
FMI_METHOD(Reset)
FMI_TYPE(Float32, float)
FMI_TYPE(Float64, double)
FMI_TYPE(Int8, int8_t)
FMI_TYPE(UInt8, uint8_t)
FMI_TYPE(Int16, int16_t)
FMI_TYPE(UInt16, uint16_t)
FMI_TYPE(Int32, int32_t)
FMI_TYPE(UInt32, uint32_t)
FMI_TYPE(Int64, int64_t)
FMI_TYPE(UInt64, uint64_t)
FMI_TYPE(Boolean, bool)
FMI_TYPE(String, const char *)
FMI_METHOD(GetBinary, FMI_LIST, size_t *, fmi3Binary *, size_t)
FMI_METHOD(SetBinary, FMI_LIST, const size_t *, const fmi3Binary *, size_t)
FMI_METHOD(GetNumberOfVariableDependencies, uint32_t, size_t *)
FMI_METHOD(GetVariableDependencies, uint32_t, size_t *, uint32_t *, size_t *, fmi3DependencyKind *,
           size_t)
FMI_METHOD(GetFMUState, void **)
FMI_METHOD(SetFMUState, void *)
FMI_METHOD(FreeFMUState, void **)
FMI_METHOD(SerializedFMUStateSize, void *, size_t *)
FMI_METHOD(SerializeFMUState, void *, uint8_t *, size_t)
FMI_METHOD(DeserializeFMUState, const uint8_t *, size_t, void **)
FMI_METHOD(GetDirectionalDerivative, FMI_LIST, FMI_LIST, const double *, size_t, double *, size_t)
FMI_METHOD(GetAdjointDerivative, FMI_LIST, FMI_LIST, const double *, size_t, double *, size_t)
FMI_METHOD(EvaluateDiscreteStates)
FMI_METHOD(UpdateDiscreteStates, bool *, bool *, bool *, bool *, bool *, double *)

FMI_METHOD(EnterStepMode)
FMI_METHOD(GetOutputDerivatives, FMI_LIST, const int32_t *, double *, size_t)
FMI_METHOD(DoStep, double, double, bool, bool *, bool *, bool *, double *)

FMI_METHOD(EnterContinuousTimeMode)
FMI_METHOD(CompletedIntegratorStep, bool, bool *, bool *)
FMI_METHOD(SetTime, double)
FMI_METHOD(SetContinuousStates, const double *, size_t)
FMI_METHOD(GetContinuousStateDerivatives, double *, size_t)
FMI_METHOD(GetEventIndicators, double *, size_t)
FMI_METHOD(GetContinuousStates, double *, size_t)
FMI_METHOD(GetNominalsOfContinuousStates, double *, size_t)
FMI_METHOD(GetNumberOfEventIndicators, size_t *)
FMI_METHOD(GetNumberOfContinuousStates, size_t *)

/* An FMU with clocks is not run, so nothing calls the functions for those before it defines them. */

#undef FMI_FUNCTION
#undef FMI_METHOD
#undef FMI_NEW
#undef FMI_LIST
#undef FMI_TYPE
#endif
