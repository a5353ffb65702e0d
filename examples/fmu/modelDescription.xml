<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="Train" instantiationToken="train-in-c">
  <CoSimulation modelIdentifier="Train" canHandleVariableCommunicationStepSize="true"/>
  <UnitDefinitions>
    <Unit name="1"><BaseUnit/></Unit>
    <Unit name="s"><BaseUnit s="1"/></Unit>
    <Unit name="m"><BaseUnit m="1"/></Unit>
    <Unit name="m/s"><BaseUnit m="1" s="-1"/></Unit>
    <Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit>
    <Unit name="N"><BaseUnit kg="1" m="1" s="-2"/></Unit>
    <Unit name="W"><BaseUnit kg="1" m="2" s="-3"/></Unit>
  </UnitDefinitions>
  <DefaultExperiment startTime="0"/>
  <ModelVariables>
    <Float64 name="time" valueReference="0" causality="independent" unit="s"/>
    <Float64 name="time_s" valueReference="1" causality="output" initial="exact" start="0" unit="s"/>
    <Float64 name="position_m" valueReference="2" causality="output" initial="exact" start="0" unit="m"/>
    <Float64 name="speed_mps" valueReference="3" causality="output" initial="exact" start="0" unit="m/s"/>
    <Float64 name="soc" valueReference="4" causality="output" initial="exact" start="0.6" unit="1"/>
    <Float64 name="temperature_c" valueReference="5" causality="output" initial="exact" start="30" unit="degC"/>
    <Float64 name="motor_force_n" valueReference="6" causality="input" start="0" unit="N"/>
    <Float64 name="brake_force_n" valueReference="7" causality="input" start="0" unit="N"/>
    <Float64 name="fuel_cell_w" valueReference="8" causality="input" start="0" unit="W"/>
    <Int32 name="next_stop" valueReference="9" causality="output" initial="exact" start="1"/>
    <Boolean name="doors_open" valueReference="10" causality="output" initial="exact" start="false"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="1" dependencies=""/>
    <Output valueReference="2" dependencies=""/>
    <Output valueReference="3" dependencies=""/>
    <Output valueReference="4" dependencies=""/>
    <Output valueReference="5" dependencies=""/>
    <Output valueReference="9" dependencies=""/>
    <Output valueReference="10" dependencies=""/>
  </ModelStructure>
</fmiModelDescription>
