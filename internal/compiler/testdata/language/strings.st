PROGRAM Strings
VAR_TEMP s : STRING := 'ASTR'; short : STRING(3); de : STRING[4] := 'März'; wide : WSTRING := "née"; i : INT := -12; r : REAL := 1.5; END_VAR
// The examples of IEC 61131-3, table 34.
ASSERT(LEN('ASTRING') = 7); ASSERT(LEFT(s, 3) = 'AST'); ASSERT(RIGHT(s, 3) = 'STR'); ASSERT(MID(IN := s, L := 2, P := 2) = 'ST');
ASSERT(CONCAT('AB', 'CD', 'E') = 'ABCDE'); ASSERT(INSERT('ABC', 'XY', 2) = 'ABXYC'); ASSERT(DELETE('ABXYC', 2, 3) = 'ABC');
ASSERT(REPLACE('ABCDE', 'X', 2, 3) = 'ABXE'); ASSERT(FIND('ABCBC', 'BC') = 2);
ASSERT(FIND(s, 'x') = 0); ASSERT(LEFT(s, 99) = s); ASSERT(RIGHT(s, 99) = s); ASSERT(LEFT(s, i) = ''); ASSERT(MID(s, 2, 9) = '');
ASSERT(s[0] = 16#41); ASSERT(s[i + 15] = 16#52); ASSERT(s[4] = 0);
short := s; ASSERT(short = 'AST'); ASSERT(short[2] = 16#54);
s := CONCAT(s, s); ASSERT(s = 'ASTRASTR');
ASSERT(LEN(de) = 4); ASSERT(MID(de, 1, 2) = 'ä'); ASSERT(FIND(de, 'r') = 3); ASSERT(LEN(wide) = 3);
ASSERT('abc' < 'abd'); ASSERT(short < s); ASSERT(MAX(short, 'Z') = 'Z'); ASSERT(SEL(TRUE, s, short) = 'AST');
ASSERT(LEN('$$$'$N') = 3); ASSERT('$41' = 'A'); ASSERT(LEN('(* // ') = 6);
ASSERT(INT_TO_STRING(i) = '-12'); ASSERT(REAL_TO_STRING(r) = '1.5'); ASSERT(WORD_TO_STRING(INT_TO_WORD(-i)) = '12');
s := ' 42'; ASSERT(STRING_TO_INT(s) = 42); s := '2.5E1'; ASSERT(STRING_TO_REAL(s) = 25);
s := 'T#1m30s'; ASSERT(STRING_TO_TIME(s) = T#90s); ASSERT(TIME_TO_STRING(STRING_TO_TIME(s)) = s);
END_PROGRAM

PROGRAM Times
VAR cycles : INT; END_VAR
VAR_TEMP t : TIME := T#1.5s; tod1 : TOD := TOD#23:59:30; dt1 : DT := DT#2024-02-28-23:00:00; y, m, d, h : INT; END_VAR
ASSERT(TIME() = T#100ms * cycles); ASSERT(LTIME() = TIME()); cycles := cycles + 1;
ASSERT(t + T#500ms = T#2s); ASSERT(t * 3 = T#4s500ms); ASSERT(2 * t = t#3S); ASSERT(t / 4 = T#375ms); ASSERT(t * 0.1 = T#150ms);
ASSERT(T#0s - t = T#49d17h2m45s796ms); ASSERT(MULTIME(t, 2) = T#3s);
ASSERT(TIME_TO_DINT(t) = 1500); ASSERT(TIME_TO_REAL(t) = 1500); ASSERT(DWORD_TO_TIME(1500) = t); ASSERT(REAL_TO_TIME(1499.6) = t);
ASSERT(tod1 + T#1m = TOD#00:00:30); ASSERT(tod1 - TOD#23:00:00 = T#59m30s); ASSERT(TOD#0:0:1 - t = TOD#23:59:59.5);
dt1 := ADD_DT_TIME(dt1, T#2h); ASSERT(dt1 = DT#2024-02-29-01:00:00);
ASSERT(DT_TO_DATE(dt1) = D#2024-02-29); ASSERT(DT_TO_TOD(dt1) = TOD#1:00:00); ASSERT(D#2024-03-01 - DT_TO_DATE(dt1) = T#1d);
SPLIT_DT(dt1, y, m, d, h); ASSERT(y = 2024 AND m = 2 AND d = 29 AND h = 1);
ASSERT(CONCAT_DT(y, m, d, h, 0, 0, 0) = dt1); ASSERT(CONCAT_DATE(1970, 1, 1) = D#1970-01-01); ASSERT(CONCAT_DATE(2100, 3, 1) = D#2100-03-01);
ASSERT(DT_TO_DATE(dt1) + T#1d2h = D#2024-03-01); ASSERT(%S6 = (cycles MOD 10 > 5 OR cycles MOD 10 = 0)); ASSERT(%S21 = (cycles = 1));
ASSERT(DAY_OF_WEEK(D#2024-02-29) = 4);
END_PROGRAM
