// A pipe that the water takes 10 s to pass
PROGRAM Pipe
VAR_INPUT
    Inlet : REAL;
END_VAR
VAR_OUTPUT
    Outlet : REAL;
END_VAR
VAR
    Delay   : fbDelay;
    Samples : GenericArrayForDelay;
END_VAR

Delay(In := Inlet, K := 100, T := 0.1, Buffer := Samples, Out => Outlet);

END_PROGRAM
