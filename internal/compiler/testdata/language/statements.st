TYPE Color : (Red, Green := 5, Blue); END_TYPE

FUNCTION Classify : INT
VAR_INPUT n : INT; END_VAR
VAR CONSTANT Lucky : INT := 7; END_VAR
CASE n OF
    -5..-1: Classify := -1;
    0: RETURN;
    1, 3, 5: Classify := 1;
    2, 4: ; Classify := 2;
    Lucky: Classify := 77;
    10..19, 30: IF n = 15 THEN Classify := 15; ELSE Classify := 10; END_IF
ELSE
    Classify := 99;
END_CASE
END_FUNCTION

PROGRAM Choices
VAR_TEMP c : Color := Blue; n, a, b : INT; END_VAR
ASSERT(Classify(-6) = 99); ASSERT(Classify(-5) = -1); ASSERT(Classify(-1) = -1); ASSERT(Classify(0) = 0); ASSERT(Classify(3) = 1);
ASSERT(Classify(4) = 2); ASSERT(Classify(6) = 99); ASSERT(Classify(7) = 77); ASSERT(Classify(15) = 15); ASSERT(Classify(19) = 10);
ASSERT(Classify(20) = 99); ASSERT(Classify(30) = 10);
case c of Red: n := 1; Color.Green, Color#Blue: n := 2; end_case;
ASSERT(n = 2);
if n = 1 then a := 1; elsif n = 2 then a := 2; elsif n > 1 then a := 3; else a := 4; end_if;
ASSERT(a = 2);
a := b := 5; ASSERT(a = 5 AND b = 5);
END_PROGRAM

PROGRAM Loops
VAR_TEMP i, j, sum, step, last : INT; b : BYTE; u : UINT; digit : INT(0..9); a : ARRAY[1..3] OF INT := [1, 2, 3]; END_VAR
FOR i := 1 TO 10 DO sum := sum + i; END_FOR; ASSERT(sum = 55 AND i = 11);
sum := 0; FOR i := 10 TO 1 BY -3 DO sum := sum * 10 + i; END_FOR; ASSERT(sum = 10741);
FOR i := 1 TO 0 DO ASSERT(FALSE); END_FOR;
sum := 0; step := -2; FOR i := 5 TO 0 BY step DO sum := sum + i; END_FOR; ASSERT(sum = 9);
sum := 0; last := 3; FOR i := 1 TO last DO last := 100; sum := sum + 1; END_FOR; ASSERT(sum = 3);
sum := 0; FOR b := 0 TO 255 DO sum := sum + 1; END_FOR; ASSERT(sum = 256);
sum := 0; FOR u := 3 TO 0 BY -1 DO sum := sum + 1; END_FOR; ASSERT(sum = 4);
sum := 0; FOR digit := 0 TO 9 DO sum := sum + digit; END_FOR; ASSERT(sum = 45 AND digit = 9);
sum := 0;
FOR i := 1 TO 3 DO
    FOR j := 1 TO 10 DO
        IF j = 2 THEN CONTINUE; END_IF;
        IF j > 3 THEN EXIT; END_IF;
        sum := sum + j;
    END_FOR;
END_FOR;
ASSERT(sum = 12);
i := 1; WHILE i <= 3 AND a[i] > 0 DO i := i + 1; END_WHILE; ASSERT(i = 4);
ASSERT(i > 3 OR a[i] = 0);
REPEAT i := i + 1; UNTIL TRUE END_REPEAT; ASSERT(i = 5);
again: i := i + 1; IF i < 9 THEN JMP again; END_IF; ASSERT(i = 9);
END_PROGRAM

(* Comments (* nest *), and *) /* so on */ {attribute 'hide'}
PROGRAM Spelling // a comment
VAR Füllstand : REAL; flag : EBOOL; {attribute 'x' := 'y'} END_VAR;
FÜLLSTAND := 1.0; assert(füllstand = 1 and not FLAG)
;
END_PROGRAM
