TYPE Tuning :
STRUCT
    Gain : REAL := 5.0;
    Ti   : REAL := 40.0; // s
    Td   : REAL := 1.0;  // s
    Tf   : REAL := 1.0;  // s
    dz   : REAL := 0.5;  // dead zone
END_STRUCT
END_TYPE

// Three-step control of a motor valve that has no position feedback
PROGRAM Heating
VAR_INPUT
    SetPoint    : REAL := 50.0;
    Temperature : REAL;
    FullyOpen   : BOOL;
    FullyClosed : BOOL;
END_VAR
VAR_OUTPUT
    Open  : BOOL;
    Close : BOOL;
END_VAR
VAR_PUBLIC RETAIN
    Par : Tuning; // what a client writes here survives a restart
END_VAR
VAR
    Pid   : fbSimplePID;
    Drive : fbStepControl := (t0100 := 60.0, tmin := 1.0, t01min := 2.0);
END_VAR

Pid(y := Temperature, w := SetPoint, IH := Drive.Run, T := 1.0,
    Gain := Par.Gain, Ti := Par.Ti, Td := Par.Td, Tf := Par.Tf, dz := Par.dz);
Drive(Pos := Pid.u, PosVel := Pid.uvel, HiSw := FullyOpen, LoSw := FullyClosed,
      Open => Open, Close => Close);

END_PROGRAM
