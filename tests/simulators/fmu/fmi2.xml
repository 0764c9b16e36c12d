<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="plant" guid="{plant}">
  <CoSimulation modelIdentifier="plant"/>
  <TypeDefinitions>
    <SimpleType name="Gear">
      <Enumeration><Item name="forward" value="1"/><Item name="reverse" value="2"/></Enumeration>
    </SimpleType>
    <SimpleType name="Current"><Real min="0" nominal="4"/></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stepSize="0.25"/>
  <ModelVariables>
    <ScalarVariable name="x[1]" valueReference="0" causality="output" initial="exact"><Real declaredType="Current" start="1"/></ScalarVariable>
    <ScalarVariable name="x[2]" valueReference="1" causality="output" initial="exact"><Real declaredType="Current" start="2"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="2" causality="output"><Real min="-3" max="5"/></ScalarVariable>
    <ScalarVariable name="y_first" valueReference="3" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="u" valueReference="4" causality="input" variability="discrete"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="5" causality="parameter" variability="tunable"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="leak" valueReference="6" causality="parameter" variability="fixed"><Real start="0.8"/></ScalarVariable>
    <ScalarVariable name="gate" valueReference="7" causality="input" variability="discrete"><Boolean start="false"/></ScalarVariable>
    <ScalarVariable name="gear" valueReference="8" causality="input" variability="discrete"><Enumeration declaredType="Gear" start="1"/></ScalarVariable>
    <ScalarVariable name="level" valueReference="9" causality="parameter" variability="tunable"><Integer start="0"/></ScalarVariable>
    <ScalarVariable name="flaw" valueReference="10" causality="parameter" variability="fixed"><Integer start="0"/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs><Unknown index="1"/><Unknown index="2"/><Unknown index="3"/></Outputs>
    <InitialUnknowns><Unknown index="3"/></InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>
