<?xml version="1.0"?>
<MTConnectStreams><Normal dataItemId="mcond"/>
<Message dataItemId="rstat">FEED_HOLD</Message>
<Message dataItemId="mode">AUTOMATIC</Message>
<Message dataItemId="estop">ARMED</Message>
<Message dataItemId="aalarms"><Haas><Alarms><Alarm>161 X &amp; Y</Alarm></Alarms></Haas></Message>
<Message dataItemId="ncprog"><![CDATA[Memory/O01012.nc]]></Message>
<Message dataItemId="m30c1">7</Message>
<Message dataItemId="lcycle">42</Message>
<Message dataItemId="lengthgeo">101.5,0</Message>
<Message dataItemId="lengthwear">-0.25,0</Message>
<Message dataItemId="diamgeo">6 1e1</Message>
<Message dataItemId="diamwear">0 0</Message>
<Message dataItemId="g54">-400.5,-200,-300,0</Message>
</MTConnectStreams>
