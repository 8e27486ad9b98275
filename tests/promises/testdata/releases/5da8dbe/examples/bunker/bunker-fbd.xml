<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0201" xmlns:xhtml="http://www.w3.org/1999/xhtml">
  <fileHeader companyName="opcuasim" productName="opcuasim" productVersion="1" creationDateTime="2026-01-01T00:00:00"/>
  <contentHeader name="BunkerFBD">
    <coordinateInfo>
      <fbd><scaling x="10" y="10"/></fbd>
      <ld><scaling x="10" y="10"/></ld>
      <sfc><scaling x="10" y="10"/></sfc>
    </coordinateInfo>
  </contentHeader>
  <types>
    <dataTypes/>
    <pous>
      <pou name="BunkerFBD" pouType="functionBlock">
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
          <FBD>
            <inVariable localId="1"><position x="20" y="50"/><connectionPointOut/><expression>LS2</expression></inVariable>
            <inVariable localId="2"><position x="20" y="80"/><connectionPointOut/><expression>OFFTime</expression></inVariable>
            <block localId="3" typeName="TON" instanceName="Timer">
              <position x="140" y="30"/>
              <inputVariables>
                <variable formalParameter="IN"><connectionPointIn><connection refLocalId="1"/></connectionPointIn></variable>
                <variable formalParameter="PT"><connectionPointIn><connection refLocalId="2"/></connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="Q"><connectionPointOut/></variable>
                <variable formalParameter="ET"><connectionPointOut/></variable>
              </outputVariables>
            </block>
            <inVariable localId="4"><position x="20" y="170"/><connectionPointOut/><expression>LS1</expression></inVariable>
            <block localId="5" typeName="OR">
              <position x="140" y="150"/>
              <inputVariables>
                <variable formalParameter="IN1" negated="true"><connectionPointIn><connection refLocalId="4"/></connectionPointIn></variable>
                <variable formalParameter="IN2"><connectionPointIn><connection refLocalId="8"/></connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT"><connectionPointOut/></variable>
              </outputVariables>
            </block>
            <inVariable localId="6"><position x="200" y="10"/><connectionPointOut/><expression>Start</expression></inVariable>
            <block localId="7" typeName="AND">
              <position x="300" y="30"/>
              <inputVariables>
                <variable formalParameter="IN1"><connectionPointIn><connection refLocalId="6"/></connectionPointIn></variable>
                <variable formalParameter="IN2" negated="true"><connectionPointIn><connection refLocalId="3" formalParameter="Q"/></connectionPointIn></variable>
                <variable formalParameter="IN3"><connectionPointIn><connection refLocalId="5" formalParameter="OUT"/></connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT"><connectionPointOut/></variable>
              </outputVariables>
            </block>
            <inOutVariable localId="8">
              <position x="420" y="50"/><connectionPointIn><connection refLocalId="7" formalParameter="OUT"/></connectionPointIn><connectionPointOut/>
              <expression>Filling</expression>
            </inOutVariable>
            <inVariable localId="9"><position x="420" y="110"/><connectionPointOut/><expression>ManPump</expression></inVariable>
            <block localId="10" typeName="OR">
              <position x="540" y="30"/>
              <inputVariables>
                <variable formalParameter="IN1"><connectionPointIn><connection refLocalId="8"/></connectionPointIn></variable>
                <variable formalParameter="IN2"><connectionPointIn><connection refLocalId="9"/></connectionPointIn></variable>
              </inputVariables>
              <inOutVariables/>
              <outputVariables>
                <variable formalParameter="OUT"><connectionPointOut/></variable>
              </outputVariables>
            </block>
            <outVariable localId="11">
              <position x="660" y="50"/><connectionPointIn><connection refLocalId="10" formalParameter="OUT"/></connectionPointIn>
              <expression>M1</expression>
            </outVariable>
          </FBD>
        </body>
        <documentation><xhtml:p>The bunker as a function block diagram</xhtml:p></documentation>
      </pou>
    </pous>
  </types>
  <instances><configurations/></instances>
</project>
