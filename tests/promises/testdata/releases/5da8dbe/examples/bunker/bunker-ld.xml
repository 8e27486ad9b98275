<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="opcuasim" productName="opcuasim" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="BunkerLD">
    <coordinateInfo>
      <fbd><scaling x="10" y="10"/></fbd>
      <ld><scaling x="10" y="10"/></ld>
      <sfc><scaling x="10" y="10"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="BunkerLD" pouType="functionBlock">
        <interface>
          <inputVars>
            <variable name="Start"><type><BOOL/></type><documentation><xhtml:p>allows automatic filling</xhtml:p></documentation></variable>
            <variable name="LS1"><type><BOOL/></type><documentation><xhtml:p>the lower level switch is covered</xhtml:p></documentation></variable>
            <variable name="LS2"><type><BOOL/></type><documentation><xhtml:p>the upper level switch is covered</xhtml:p></documentation></variable>
            <variable name="ManPump"><type><BOOL/></type><documentation><xhtml:p>runs the pump by hand</xhtml:p></documentation></variable>
            <!-- PLCopen XML has no public variables, so this one is an input. -->
            <variable name="OFFTime"><type><TIME/></type><initialValue><simpleValue value="T#5s"/></initialValue><documentation><xhtml:p>how long the pump runs on once LS2 is covered</xhtml:p></documentation></variable>
          </inputVars>
          <outputVars>
            <variable name="M1"><type><BOOL/></type><documentation><xhtml:p>pump</xhtml:p></documentation></variable>
          </outputVars>
          <localVars>
            <variable name="Timer"><type><derived name="TON"/></type></variable>
            <variable name="Filling"><type><BOOL/></type></variable>
          </localVars>
        </interface>
        <body>
          <LD>
            <leftPowerRail localId="1"><position x="10" y="10"/><connectionPointOut formalParameter=""/></leftPowerRail>
            <contact localId="2">
              <position x="60" y="50"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>LS2</variable>
            </contact>
            <inVariable localId="3"><position x="60" y="80"/><connectionPointOut/><expression>OFFTime</expression></inVariable>
            <block localId="4" typeName="TON" instanceName="Timer">
              <position x="180" y="30"/>
              <inputVariables>
                <variable formalParameter="IN"><connectionPointIn><connection refLocalId="2"/></connectionPointIn></variable>
                <variable formalParameter="PT"><connectionPointIn><connection refLocalId="3"/></connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Q"><connectionPointOut/></variable>
                <variable formalParameter="ET"><connectionPointOut/></variable>
              </outputVariables>
            </block>
            <contact localId="5" negated="true">
              <position x="60" y="160"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>LS1</variable>
            </contact>
            <coil localId="6" storage="set">
              <position x="400" y="160"/><connectionPointIn><connection refLocalId="5"/></connectionPointIn><connectionPointOut/>
              <variable>Filling</variable>
            </coil>
            <contact localId="7" negated="true">
              <position x="60" y="220"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>Start</variable>
            </contact>
            <contact localId="8">
              <position x="60" y="260"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>Timer.Q</variable>
            </contact>
            <coil localId="9" storage="reset">
              <position x="400" y="220"/><connectionPointIn><connection refLocalId="7"/><connection refLocalId="8"/></connectionPointIn><connectionPointOut/>
              <variable>Filling</variable>
            </coil>
            <contact localId="10">
              <position x="60" y="320"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>Filling</variable>
            </contact>
            <contact localId="11">
              <position x="60" y="360"/><connectionPointIn><connection refLocalId="1"/></connectionPointIn><connectionPointOut/>
              <variable>ManPump</variable>
            </contact>
            <coil localId="12">
              <position x="400" y="320"/><connectionPointIn><connection refLocalId="10"/><connection refLocalId="11"/></connectionPointIn><connectionPointOut/>
              <variable>M1</variable>
            </coil>
            <rightPowerRail localId="13">
              <position x="480" y="10"/>
              <connectionPointIn><connection refLocalId="6"/></connectionPointIn>
              <connectionPointIn><connection refLocalId="9"/></connectionPointIn>
              <connectionPointIn><connection refLocalId="12"/></connectionPointIn>
            </rightPowerRail>
          </LD>
        </body>
        <documentation><xhtml:p>The bunker as a ladder diagram</xhtml:p></documentation>
      </pou>
    </pous>
  </types>
  <instances><configurations/></instances>
</project>
