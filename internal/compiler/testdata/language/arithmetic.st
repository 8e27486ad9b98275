PROGRAM Integers
VAR_TEMP
    s : SINT := 127; i : INT := 32767; d : DINT := 2147483647; l : LINT := 9223372036854775807;
    us : USINT; u : UINT := 65535; ud : UDINT; ul : ULINT; n : INT := -7; two : INT := 2; b : BYTE := 255;
END_VAR
ASSERT(s + 1 = -128); ASSERT(i + 1 = -32768); ASSERT(d + 1 = -2147483648); ASSERT(l + 1 = -9223372036854775808);
ASSERT(us - 1 = 255); ASSERT(u + 1 = 0); ASSERT(ud - 1 = 4294967295); ASSERT(ul - 1 = 18446744073709551615);
ASSERT(i * two = -2);
ASSERT(n / two = -3); ASSERT(n MOD two = -1); ASSERT(7 MOD -two = 1);
ASSERT((i + 1) / -1 = -32768);
ASSERT(ABS(n) = 7); ASSERT(-n = 7);
// Operands of different types meet in one that holds both.
ASSERT(n < u); ASSERT(n < ud); ASSERT(i + d = -2147450882);
d := n + u; ASSERT(d = 65528);
d := i + 100000; ASSERT(d = 132767);
d := b * 1000; ASSERT(d = 255000);
ASSERT(b <> -1); ASSERT(b < 256);
i := 16#FFFF; ASSERT(i = -1);
ASSERT(2 + 3 * 4 = 14); ASSERT(10 - 4 - 3 = 3); ASSERT(1_000 = 1000); ASSERT(8#17 + 2#101 = 20);
ASSERT(INT#-5 = -5); ASSERT(WORD#16#FF = 255);
INC(two); ASSERT(two = 3); DEC(two); ASSERT(two = 2);
END_PROGRAM

PROGRAM Reals
VAR_TEMP r : REAL := 16777216.0; lr : LREAL := 16777216.0; tenth : REAL := 0.1; i : INT := 7; h : REAL := 2.5; END_VAR
ASSERT(r + 1.0 = r); ASSERT(lr + 1.0 > lr);
ASSERT(tenth = 0.1); lr := tenth; ASSERT(lr <> 0.1); ASSERT(lr = 0.10000000149011612);
r := i; ASSERT(r = 7); ASSERT(i * 0.5 = 3.5); ASSERT(i / 2 = 3); ASSERT(r / 2 = 3.5);
ASSERT(2 ** 10 = 1024); ASSERT(h ** 2 = 6.25); ASSERT(-h ** 2 = 6.25); ASSERT(EXPT(h, -1) = 0.4);
ASSERT(REAL_TO_INT(h) = 2); ASSERT(REAL_TO_INT(h + 1) = 4); ASSERT(REAL_TO_INT(-h) = -2);
i := TRUNC(-h); ASSERT(i = -2); ASSERT(TRUNC_INT(h + 1.4) = 3); ASSERT(REAL_TRUNC_DINT(h) = 2);
ASSERT(SQRT(h * h) = h); ASSERT(LOG(1000.0) > 2.99999); ASSERT(ABS(4 * ATAN(1) - 3.14159265358979) < 1E-14);
ASSERT(TO_INT(h) = 2); ASSERT(1.5e3 = 1500);
END_PROGRAM

PROGRAM Bits
VAR CONSTANT Top : INT := 15; END_VAR
VAR_TEMP w : WORD := 16#8001; b : BYTE; i : INT := -2; x : BOOL; a : ARRAY[0..1] OF DWORD; k : INT := 1; END_VAR
ASSERT(w.0 AND w.15 AND NOT w.1); ASSERT(w.%X15); ASSERT(w.Top);
w.1 := TRUE; w.15 := FALSE; ASSERT(w = 3);
a[k].31 := TRUE; ASSERT(a[1] = 16#8000_0000 AND a[0] = 0);
ASSERT(NOT w = 16#FFFC); ASSERT((w AND NOT 1) = 2); ASSERT((w XOR 6) = 5); ASSERT((w OR 8) = 11);
ASSERT(SHL(w, 15) = 16#8000); ASSERT(SHL(w, 16) = 0); ASSERT(ROR(w, 1) = 16#8001); ASSERT(ROL(w, 17) = 6);
ASSERT(SHR(i, 1) = 32767);
b := ROR(1, k); ASSERT(b = 16#80);
b := NOT 0; ASSERT(b = 255);
x := 1; ASSERT(x & TRUE); x R= TRUE; ASSERT(NOT x); x S= FALSE; ASSERT(NOT x);
ASSERT(TRUE OR TRUE AND FALSE); ASSERT(TRUE XOR FALSE AND FALSE);
ASSERT(WORD_TO_INT(16#FFFE) = i); ASSERT(INT_TO_BYTE(i) = 254); ASSERT(BOOL_TO_INT(NOT x) = 1); ASSERT(INT_TO_BOOL(i));
w := INT_TO_BCD(1234); ASSERT(w = 16#1234); ASSERT(WORD_BCD_TO_INT(w) = 1234);
WORD_TO_BIT(IN := w, BIT2 => x); ASSERT(x);
RESET(x); ASSERT(NOT x); SET(OUT => w.0); ASSERT(w = 16#1235);
END_PROGRAM

PROGRAM Selection
VAR_TEMP a : INT := 3; b : INT := 9; g : BOOL := TRUE; r : REAL; low, high : BOOL; zero : INT; END_VAR
ASSERT(MIN(a, b, 5) = 3); ASSERT(MAX(a, b, 5) = 9); ASSERT(LIMIT(0, b, a) = 3); ASSERT(LIMIT(MX := 20, MN := 10, IN := b) = 10);
ASSERT(SEL(g, a, b) = 9); ASSERT(MUX(a, 10, 11, 12, 13) = 13);
r := SEL(g, 0, 1); ASSERT(r = 1.0);
ASSERT(SEL(g, a / zero, 1) = 1);
ASSERT(ADD(a, b, 1) = 13); ASSERT(ADD_INT(IN1 := a, IN2 := b) = 12); ASSERT(GT(b, 5, a)); ASSERT(NOT GT(b, 2, a));
ASSERT(AND(g, g, NOT low)); ASSERT(MOD(b, 4) = 1);
SUB(IN1 := b, IN2 := a, OUT => a); ASSERT(a = 6);
r := LIMIT_IND(MN := 0.0, IN := 98.0, MX := 95.0, MN_IND => low, MX_IND => high); ASSERT(r = 95 AND high AND NOT low);
ASSERT(AVE(1.0, 10.0, 3.0, 20.0) = 17.5);
END_PROGRAM
