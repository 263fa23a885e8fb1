<?xml version="1.0" encoding="UTF-8"?>
<!-- An event tree over two fault trees that share their power supply. -->
<opsa-mef>
  <define-initiating-event name="fire" event-tree="response"/>
  <define-event-tree name="response">
    <define-functional-event name="alarm"/>
    <define-functional-event name="sprinklers"/>
    <define-sequence name="put-out"/>
    <define-sequence name="evacuated"/>
    <define-sequence name="unnoticed"/>
    <initial-state>
      <fork functional-event="alarm">
        <path state="success">
          <collect-formula><not><gate name="alarm.fails"/></not></collect-formula>
          <fork functional-event="sprinklers">
            <path state="success">
              <collect-formula><not><gate name="sprinklers.fail"/></not></collect-formula>
              <sequence name="put-out"/>
            </path>
            <path state="failure">
              <collect-formula><gate name="sprinklers.fail"/></collect-formula>
              <sequence name="evacuated"/>
            </path>
          </fork>
        </path>
        <path state="failure">
          <collect-formula><gate name="alarm.fails"/></collect-formula>
          <sequence name="unnoticed"/>
        </path>
      </fork>
    </initial-state>
  </define-event-tree>
  <define-fault-tree name="alarm">
    <define-gate name="fails" role="private">
      <or><basic-event name="power"/><basic-event name="detector"/></or>
    </define-gate>
    <define-basic-event name="detector">
      <label>Smoke detector, tested every 30 days</label>
      <periodic-test>
        <float value="1e-5"/><float value="720"/><float value="0"/><system-mission-time/>
      </periodic-test>
    </define-basic-event>
  </define-fault-tree>
  <define-fault-tree name="sprinklers">
    <define-gate name="fail" role="private">
      <or>
        <basic-event name="power"/>
        <and><basic-event name="pump-1"/><basic-event name="pump-2"/></and>
      </or>
    </define-gate>
    <define-CCF-group name="pumps" model="beta-factor">
      <members><basic-event name="pump-1"/><basic-event name="pump-2"/></members>
      <distribution><parameter name="q"/></distribution>
      <factor level="2"><float value="0.1"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-parameter name="q"><float value="0.02"/></define-parameter>
    <define-basic-event name="power"><float value="1e-3"/></define-basic-event>
  </model-data>
</opsa-mef>
