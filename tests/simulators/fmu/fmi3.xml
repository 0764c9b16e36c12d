<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="plant" instantiationToken="{plant}">
  <CoSimulation modelIdentifier="plant"/>
  <TypeDefinitions>
    <EnumerationType name="Gear"><Item name="forward" value="1"/><Item name="reverse" value="2"/></EnumerationType>
    <Float64Type name="Current" min="0" nominal="4"/>
  </TypeDefinitions>
  <DefaultExperiment stepSize="0.25"/>
  <ModelVariables>
    <Float64 name="time" valueReference="99" causality="independent"/>
    <UInt64 name="size" valueReference="11" causality="structuralParameter" variability="fixed" start="2"/>
    <Float64 name="x" valueReference="0" causality="output" initial="exact" declaredType="Current" start="1 2">
      <Dimension valueReference="11"/>
    </Float64>
    <Float64 name="y" valueReference="2" causality="output" min="-3" max="5"/>
    <Float64 name="y_first" valueReference="3" causality="parameter" variability="fixed" start="0"/>
    <Float32 name="u" valueReference="4" causality="input" variability="discrete" start="0"/>
    <Float64 name="gain" valueReference="5" causality="parameter" variability="tunable" start="1"/>
    <Float64 name="leak" valueReference="6" causality="parameter" variability="fixed" start="0.8"/>
    <Boolean name="gate" valueReference="7" causality="input" start="false"/>
    <Enumeration name="gear" valueReference="8" causality="input" declaredType="Gear" start="1"/>
    <Int8 name="level" valueReference="9" causality="parameter" variability="tunable" start="0"/>
    <Int32 name="flaw" valueReference="10" causality="parameter" variability="fixed" start="0"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="0"/>
    <Output valueReference="2"/>
    <InitialUnknown valueReference="2"/>
  </ModelStructure>
</fmiModelDescription>
