// The bunker in Instruction List
FUNCTION_BLOCK BunkerIL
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

        CAL   Timer(IN := LS2, PT := OFFTime)
        LD    Start
        ANDN  Timer.Q
        AND(
        LDN   LS1
        OR    Filling
        )
        ST    Filling
        OR    ManPump
        ST    M1

END_FUNCTION_BLOCK
