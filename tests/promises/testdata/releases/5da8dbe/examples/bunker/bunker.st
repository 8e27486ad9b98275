// Fills a bunker from the lower level switch to OFFTime past the upper one
FUNCTION_BLOCK Bunker
VAR_INPUT
    Start   : BOOL; // allows automatic filling
    LS1     : BOOL; // the lower level switch is covered
    LS2     : BOOL; // the upper level switch is covered
    ManPump : BOOL; // runs the pump by hand
END_VAR
VAR_OUTPUT
    M1 : BOOL; // pump
END_VAR
VAR_PUBLIC
    OFFTime : TIME := T#5s; // how long the pump runs on once LS2 is covered
END_VAR
VAR
    Timer   : TON;
    Filling : BOOL;
END_VAR

Timer(IN := LS2, PT := OFFTime);
IF NOT Start OR Timer.Q THEN
    Filling := FALSE;
ELSIF NOT LS1 THEN
    Filling := TRUE;
END_IF;
M1 := Filling OR ManPump;

END_FUNCTION_BLOCK
