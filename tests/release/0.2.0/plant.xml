<?xml version="1.0" encoding="UTF-8"?>
<!-- An invented batch reactor that loses grid power. Rates are per hour. -->
<opsa-mef>
  <define-initiating-event name="Grid-loss" event-tree="Response">
    <label>Loss of grid power</label>
    <parameter name="grid-losses"/>
  </define-initiating-event>

  <define-event-tree name="Response">
    <define-functional-event name="Power"><label>Standby power</label></define-functional-event>
    <define-functional-event name="Cooling"><label>Jacket cooling</label></define-functional-event>
    <define-functional-event name="Venting"><label>Pressure relief</label></define-functional-event>
    <define-sequence name="S1"><label>Safe shutdown</label></define-sequence>
    <define-sequence name="S2"><label>Cooling lost, batch vented</label></define-sequence>
    <define-sequence name="S3"><label>Cooling lost, vessel ruptures</label></define-sequence>
    <define-sequence name="S4"><label>Blackout, batch vented</label></define-sequence>
    <define-sequence name="S5"><label>Blackout, vessel ruptures</label></define-sequence>
    <initial-state>
      <fork functional-event="Power">
        <path state="works">
          <collect-formula><not><gate name="no-power"/></not></collect-formula>
          <fork functional-event="Cooling">
            <path state="works">
              <collect-formula><not><gate name="no-cooling"/></not></collect-formula>
              <sequence name="S1"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="no-cooling"/></collect-formula>
              <fork functional-event="Venting">
                <path state="works">
                  <collect-formula><not><gate name="no-venting"/></not></collect-formula>
                  <sequence name="S2"/>
                </path>
                <path state="fails">
                  <collect-formula><gate name="no-venting"/></collect-formula>
                  <sequence name="S3"/>
                </path>
              </fork>
            </path>
          </fork>
        </path>
        <path state="fails">
          <collect-formula><gate name="no-power"/></collect-formula>
          <fork functional-event="Venting">
            <path state="works">
              <collect-formula><not><gate name="no-venting"/></not></collect-formula>
              <sequence name="S4"/>
            </path>
            <path state="fails">
              <collect-formula><gate name="no-venting"/></collect-formula>
              <sequence name="S5"/>
            </path>
          </fork>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>

  <define-fault-tree name="Safety-systems">
    <define-gate name="no-power">
      <label>No standby power</label>
      <and><gate name="bus-a"/><gate name="bus-b"/></and>
    </define-gate>
    <define-gate name="bus-a">
      <label>Bus A is dead</label>
      <or><basic-event name="DG-A"/><basic-event name="BATT"/></or>
    </define-gate>
    <define-gate name="bus-b">
      <label>Bus B is dead</label>
      <or><basic-event name="DG-B"/><basic-event name="BATT"/></or>
    </define-gate>
    <define-gate name="no-cooling">
      <label>No flow through the jacket</label>
      <and><gate name="train-a"/><gate name="train-b"/></and>
    </define-gate>
    <define-gate name="train-a">
      <label>Cooling train A is lost</label>
      <or><basic-event name="P-A"/><gate name="bus-a"/></or>
    </define-gate>
    <define-gate name="train-b">
      <label>Cooling train B is lost</label>
      <or><basic-event name="P-B"/><gate name="bus-b"/></or>
    </define-gate>
    <define-gate name="no-venting">
      <label>The vessel cannot be vented</label>
      <and><basic-event name="PSV"/><gate name="no-remote"/></and>
    </define-gate>
    <define-gate name="no-remote">
      <label>The remote vent stays shut</label>
      <or><basic-event name="OP-VENT"/><basic-event name="BATT"/></or>
    </define-gate>
  </define-fault-tree>

  <model-data>
    <define-parameter name="grid-losses" unit="years-1"><float value="0.05"/></define-parameter>
    <define-parameter name="diesel-rate" unit="hours-1">
      <lognormal-deviate><float value="1e-3"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="pump-rate" unit="hours-1">
      <lognormal-deviate><float value="2e-4"/><float value="5"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-basic-event name="DG-A">
      <label>Diesel generator A stops</label>
      <exponential><parameter name="diesel-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="DG-B">
      <label>Diesel generator B stops</label>
      <exponential><parameter name="diesel-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="P-A">
      <label>Cooling pump A stops</label>
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="P-B">
      <label>Cooling pump B stops</label>
      <exponential><parameter name="pump-rate"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="BATT">
      <label>Control battery is flat</label>
      <float value="1e-4"/>
    </define-basic-event>
    <define-basic-event name="PSV">
      <label>Relief valve sticks shut</label>
      <float value="3e-3"/>
    </define-basic-event>
    <define-basic-event name="OP-VENT">
      <label>Operator does not open the vent</label>
      <float value="0.05"/>
    </define-basic-event>
  </model-data>
</opsa-mef>
