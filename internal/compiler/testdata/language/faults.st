PROGRAM Assertion
ASSERT(1 = 2); // fault: the assertion fails
END_PROGRAM

PROGRAM IntegerDivision
VAR i : INT; END_VAR
i := 1 / i; // fault: :8: division by zero
END_PROGRAM

PROGRAM Remainder
VAR i : UDINT; END_VAR
i := 1 MOD i; // fault: division by zero
END_PROGRAM

PROGRAM RealDivision
VAR r : REAL; END_VAR
r := 1.0 +
     r / r; // fault: division by zero
END_PROGRAM

PROGRAM Overflow
VAR r : REAL := 1E30; END_VAR
r := r * r; // fault: not a finite number
END_PROGRAM

PROGRAM Root
VAR r : REAL := -1; END_VAR
r := SQRT(r); // fault: SQRT is not defined
END_PROGRAM

PROGRAM BadIndex
VAR a : ARRAY[1..2, 1..3] OF INT; i : INT; END_VAR
i := i + 1;
a[1, i] := 0; // fault: the index of a is outside 1..3
END_PROGRAM

PROGRAM HugeIndex
VAR a : ARRAY[-2..2] OF INT; i : ULINT := 18446744073709551615; END_VAR
a[i] := 0; // fault: the index of a is outside -2..2
END_PROGRAM

PROGRAM Narrowing
VAR d : DINT := 70000; i : INT; END_VAR
i := DINT_TO_INT(d); // fault: out of range for INT
END_PROGRAM

PROGRAM Subrange
VAR p : INT(0..3); END_VAR
p := p + 1; // fault: outside 0..3
END_PROGRAM

PROGRAM Selector
VAR k : INT; END_VAR
k := MUX(k, 1, 2); // fault: K of MUX: the value is outside 0..1
END_PROGRAM

PROGRAM NoNumber
VAR s : STRING := 'x'; i : INT; END_VAR
i := STRING_TO_INT(s); // fault: STRING_TO_INT: the text is not a value
END_PROGRAM

PROGRAM BadDigit
VAR w : WORD := 16#1A; i : INT; END_VAR
i := BCD_TO_INT(w); // fault: outside 0..9
END_PROGRAM

PROGRAM NestedBuiltin
VAR lag : fbFirstOrder; END_VAR
lag(T1 := -1); // fault: lag: 
END_PROGRAM

FUNCTION Spin : INT
WHILE TRUE DO END_WHILE; // fault: does not end
END_FUNCTION

PROGRAM EndlessInside
VAR i : INT; ok : BOOL; END_VAR
FOR i := 1 TO 3 DO Spin(ENO => ok); END_FOR;
END_PROGRAM

PROGRAM EndlessOutside
VAR i, n : INT; END_VAR
REPEAT // fault: does not end
    FOR i := 1 TO 1000 DO n := n + 1; END_FOR;
UNTIL i = 0 END_REPEAT;
END_PROGRAM
