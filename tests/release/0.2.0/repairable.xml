<opsa-mef>
  <define-fault-tree name="Repairable">
    <define-gate name="top"><and><basic-event name="a"/><basic-event name="b"/></and></define-gate>
    <define-basic-event name="a">
      <GLM><float value="0"/><float value="1e-3"/><float value="0.1"/><system-mission-time/></GLM>
    </define-basic-event>
    <define-basic-event name="b">
      <GLM><float value="0"/><float value="1e-3"/><float value="0.1"/><system-mission-time/></GLM>
    </define-basic-event>
  </define-fault-tree>
</opsa-mef>
