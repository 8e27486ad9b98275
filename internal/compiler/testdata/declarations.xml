<?xml version="1.0" encoding="utf-8"?>
<project xmlns="http://www.plcopen.org/xml/tc6_0200">
  <types>
    <dataTypes>
      <dataType name="Phase"><baseType><enum><values><value name="Idle"/><value name="Busy" value="4"/></values></enum></baseType></dataType>
      <dataType name="Digit"><baseType><subrangeSigned><range lower="0" upper="9"/><baseType><INT/></baseType></subrangeSigned></baseType>
        <initialValue><simpleValue value="3"/></initialValue></dataType>
      <dataType name="Recipe"><baseType><struct>
        <variable name="Parts"><type><array><dimension lower="1" upper="3"/><baseType><INT/></baseType></array></type></variable>
        <variable name="Extra"><type><derived name="Digit"/></type></variable>
      </struct></baseType></dataType>
    </dataTypes>
    <pous/>
  </types>
  <addData><data name="application"><resource name="Application">
    <globalVars name="Shared" retain="true">
      <variable name="Batches"><type><INT/></type><initialValue><simpleValue value="10"/></initialValue></variable>
    </globalVars>
    <addData><data name="pou">
      <pou name="Mixer" pouType="program">
        <interface>
          <outputVars>
            <variable name="Sum"><type><INT/></type></variable>
            <variable name="Name"><type><string length="8"/></type><initialValue><simpleValue value="mixer"/></initialValue></variable>
            <variable name="State"><type><derived name="Phase"/></type><initialValue><simpleValue value="Phase.Busy"/></initialValue></variable>
            <variable name="Gain"><type><LREAL/></type><initialValue><simpleValue value="2.5"/></initialValue></variable>
          </outputVars>
          <localVars>
            <variable name="Go" address="%IX0.0"><type><BOOL/></type></variable>
            <variable name="Now"><type><derived name="Recipe"/></type><initialValue><structValue>
              <value member="Parts"><arrayValue><value repetitionValue="2"><simpleValue value="5"/></value><value><simpleValue value="6"/></value></arrayValue></value>
            </structValue></initialValue></variable>
          </localVars>
        </interface>
        <body><ST><xhtml xmlns="http://www.w3.org/1999/xhtml">IF Go &amp; Sum &gt; 0 THEN Shared.Batches := Batches + 1; END_IF
Sum := Now.Parts[1] + Now.Parts[2] + Now.Parts[3] + Now.Extra + Batches;</xhtml></ST></body>
      </pou>
    </data></addData>
  </resource></data></addData>
</project>
