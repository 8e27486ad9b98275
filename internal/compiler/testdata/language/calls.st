FUNCTION Scale : REAL
VAR_INPUT x : REAL; gain : REAL := 2.0; END_VAR
VAR_OUTPUT negative : BOOL; END_VAR
VAR calls : INT; END_VAR
calls := calls + 1;
negative := x < 0;
Scale := x * gain * calls;
x := 0;
END_FUNCTION

FUNCTION Next : INT
VAR_IN_OUT n : INT; END_VAR
n := n + 1;
Next := n;
END_FUNCTION

FUNCTION Toggle
VAR_IN_OUT b : BOOL; text : STRING; END_VAR
b := NOT b; text := CONCAT(text, '!');
END_FUNCTION

PROGRAM Functions
VAR_TEMP x : REAL := 3; minus : BOOL; n : INT; a : ARRAY[0..2] OF INT; w : WORD; s : STRING(5) := 'hi'; END_VAR
ASSERT(Scale(x, 4) = 12 AND x = 3); ASSERT(Scale(x := x) = 6);
ASSERT(Scale(gain := 1, x := -x, negative => minus) = -3 AND minus);
ASSERT(Scale(Scale(x, 2), Scale(1, 5)) = 30);
ASSERT(n + Next(n) + Next(n) = 3 AND n = 2);
ASSERT(NOT (n > Next(n)) AND n = 3);
ASSERT(Next(a[n - 1]) = 1 AND a[2] = 1);
minus := FALSE AND Next(n) > 0; ASSERT(n = 4);
minus := FALSE AND_THEN Next(n) > 0; minus := TRUE OR_ELSE Next(n) > 0; ASSERT(n = 4);
Toggle(w.2, s); ASSERT(w = 4 AND s = 'hi!');
END_PROGRAM

FUNCTION_BLOCK Counter
VAR_INPUT Up : BOOL R_EDGE; Down : BOOL F_EDGE; END_VAR
VAR_OUTPUT N : INT; END_VAR
VAR_PUBLIC Step : INT := 1; END_VAR
VAR_TEMP fresh : INT := 5; END_VAR
ASSERT(fresh = 5); fresh := 0;
IF Up THEN N := N + Step; END_IF;
IF Down THEN N := N - Step; END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Driver
VAR_IN_OUT timer : TON; END_VAR
timer(IN := TRUE, PT := T#300ms);
END_FUNCTION_BLOCK

PROGRAM Instances
VAR
    k, i, seen, rises : INT; one : Counter := (Step := 10); many : ARRAY[1..3] OF Counter;
    t : TON; drive : Driver; positional : TON; q : BOOL; count : CTU; latch : SR;
END_VAR
one(Up := k MOD 2 = 1, N => seen); ASSERT(seen = 10 * ((k + 1) / 2) AND one.N = seen AND one.Step = 10);
FOR i := 1 TO 3 DO many[i].Step := i; many[i].Down := k < 2; many[i](); END_FOR;
ASSERT(many[3].N = SEL(k >= 2, 0, -3) AND many[1].N = SEL(k >= 2, 0, -1));
drive(timer := t); ASSERT(t.Q = (k >= 3));
positional(TRUE, T#200ms, q); ASSERT(q = (k >= 2));
count(CU := k MOD 2 = 0, RESET := , PV := 2, Q => , CV => ); ASSERT(count.CV = k / 2 + 1);
latch(SET1 := k = 1, RESET := k = 3); ASSERT(latch.Q1 = (k = 1 OR k = 2));
IF RE(k MOD 4 < 2) THEN rises := rises + 1; END_IF; ASSERT(rises = k / 4 + 1);
k := k + 1;
END_PROGRAM

PROGRAM Generics
VAR
    k : INT; line : fbDelay; buffer : GenericArrayForDelay; sum : ADD; big : CTU_DINT;
    lin : VALVE_LIN := (OPENING := [10, 20, 30, 40, 50, 60, 70, 80, 90, 100], FLOW := [10, 15, 25, 37, 50, 65, 78, 85, 92, 100]);
    short : VALVE_LIN := (OPENING := [50, 100], FLOW := [80, 100]);
END_VAR
line(In := k + 1, K := 3, Buffer := buffer); ASSERT(line.Out = MAX(k - 2, 0));
sum(IN1 := k, IN2 := k, IN3 := 1); ASSERT(sum.OUT = 2 * k + 1);
big(PV := 100000);
lin(Q_SP := 75); ASSERT(ABS(lin.X - 67.7) < 0.01);
short(Q_SP := 40); ASSERT(short.X = 25 AND short.FLOW[2] = 0);
k := k + 1;
END_PROGRAM

FUNCTION Inverse : REAL
VAR_INPUT x : REAL; END_VAR
ENO := x < 100;
Inverse := 1 / x;
END_FUNCTION

FUNCTION_BLOCK Divider
VAR_INPUT x : REAL; END_VAR
VAR_OUTPUT y : REAL; END_VAR
y := Inverse(x);
END_FUNCTION_BLOCK

// CODESYS has no EN of its own, so its users declare one.
FUNCTION_BLOCK OwnEnable
VAR_INPUT EN : BOOL; END_VAR
VAR_OUTPUT Idle : BOOL; END_VAR
Idle := NOT EN;
END_FUNCTION_BLOCK

PROGRAM Enabling
VAR a, b : Divider; lag : fbFirstOrder; own : OwnEnable; END_VAR
VAR_TEMP ok : BOOL; r : REAL := 7; zero : REAL; END_VAR
r := Inverse(EN := FALSE, x := 2, ENO => ok); ASSERT(r = 7 AND NOT ok);
r := Inverse(EN := TRUE, x := 2, ENO => ok); ASSERT(r = 0.5 AND ok);
Inverse(x := 200, ENO => ok); ASSERT(NOT ok);
DIV(IN1 := r, IN2 := zero, OUT => r, ENO => ok); ASSERT(r = 0.5 AND NOT ok);
a(x := 4, ENO => ok); ASSERT(a.y = 0.25 AND ok);
a(EN := FALSE, x := 5); ASSERT(a.y = 0.25 AND NOT a.ENO);
b(x := 0); ASSERT(NOT b.ENO);
b(x := 1); ASSERT(b.ENO);
lag(T1 := -1, ENO => ok); ASSERT(NOT ok);
own(EN := FALSE); ASSERT(own.Idle);
END_PROGRAM
