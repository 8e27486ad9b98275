(* A closed loop of lag, PID and timer. BenchmarkLoops has the same in Go. *)

FUNCTION_BLOCK Lag
VAR_INPUT In : REAL; T1 : REAL := 5.0; END_VAR
VAR_OUTPUT Out : REAL; END_VAR
Out := Out + (In - Out) * 0.1 / T1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Pid
VAR_INPUT SP, PV : REAL; Kp : REAL := 2.0; Ti : REAL := 4.0; Td : REAL := 0.1; END_VAR
VAR_OUTPUT U : REAL; END_VAR
VAR e, last, sum : REAL; END_VAR
e := SP - PV;
sum := LIMIT(0.0, sum + Kp * e * 0.1 / Ti, 100.0);
U := LIMIT(0.0, Kp * (e + Td * (e - last) / 0.1) + sum, 100.0);
last := e;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Loop
VAR_INPUT SP : REAL := 50.0; END_VAR
VAR_OUTPUT PV : REAL; Settled : BOOL; END_VAR
VAR plant : Lag; control : Pid; steady : TON; END_VAR
control(SP := SP, PV := PV);
plant(In := control.U, Out => PV);
steady(IN := ABS(SP - PV) < 0.5, PT := T#2s, Q => Settled);
IF Settled THEN
    SP := 80.0 - SP;
END_IF;
END_FUNCTION_BLOCK
