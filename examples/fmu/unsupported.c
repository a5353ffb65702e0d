/* The standard wants every function exported, even those that a plant does not offer. */

#include "fmi3FunctionTypes.h"

fmi3Instance fmi3InstantiateModelExchange() { return NULL; }
fmi3Instance fmi3InstantiateScheduledExecution() { return NULL; }

#define NO(name) fmi3Status fmi3##name() { return fmi3Error; }

NO(EnterEventMode) NO(GetFloat32) NO(GetInt8) NO(GetUInt8) NO(GetInt16) NO(GetUInt16) NO(GetUInt32) NO(GetInt64)
NO(GetUInt64) NO(GetString) NO(GetBinary) NO(GetClock) NO(SetFloat32) NO(SetInt8) NO(SetUInt8) NO(SetInt16)
NO(SetUInt16) NO(SetInt32) NO(SetUInt32) NO(SetInt64) NO(SetUInt64) NO(SetBoolean) NO(SetString) NO(SetBinary)
NO(SetClock) NO(GetNumberOfVariableDependencies) NO(GetVariableDependencies) NO(GetFMUState) NO(SetFMUState)
NO(FreeFMUState) NO(SerializedFMUStateSize) NO(SerializeFMUState) NO(DeserializeFMUState) NO(GetDirectionalDerivative)
NO(GetAdjointDerivative) NO(EnterConfigurationMode) NO(ExitConfigurationMode) NO(GetIntervalDecimal)
NO(GetIntervalFraction) NO(GetShiftDecimal) NO(GetShiftFraction) NO(SetIntervalDecimal) NO(SetIntervalFraction)
NO(SetShiftDecimal) NO(SetShiftFraction) NO(EvaluateDiscreteStates) NO(UpdateDiscreteStates)
NO(EnterContinuousTimeMode) NO(CompletedIntegratorStep) NO(SetTime) NO(SetContinuousStates)
NO(GetContinuousStateDerivatives) NO(GetEventIndicators) NO(GetContinuousStates) NO(GetNominalsOfContinuousStates)
NO(GetNumberOfEventIndicators) NO(GetNumberOfContinuousStates) NO(EnterStepMode) NO(GetOutputDerivatives)
NO(ActivateModelPartition)
