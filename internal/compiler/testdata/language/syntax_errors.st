FUNCTION_BLOCK ElseIf
VAR a : INT; END_VAR
IF a = 1 THEN a := 2;
ELSE IF a = 2 THEN a := 3;
ELSE IF a = 3 THEN a := 4; // error: write ELSIF
END_IF;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Foreign
VAR a : INT; b : BOOL; r : REAL; t : TIME; s : STRING; END_VAR
IF a == 1 THEN a := 2; END_IF; // error: :6: there is no operator ==; write =
IF a != 1 THEN a := 2; END_IF; // error: write <>
b := b && b; // error: write AND
b := !b; // error: write NOT
IF a := 1 THEN a := 2; END_IF; // error: to compare, write =
a = 1; // error: to assign, write :=
IF b THEN a := 1; ELSEIF a = 2 THEN a := 3; END_IF; // error: write ELSIF
IF b THEN a := 1; ENDIF; // error: write END_IF
IF b THEN a := 1; END IF; // error: write END_IF as one word
r := 1,5; // error: decimal comma; write 1.5
t := 5s; // error: write T#5s
a := 0x1F; // error: write 16#1F
s := ‘x’; // error: typographic quote
s := 'open; // error: string is not closed
a := 1 // error: missing ; after "1"
a := (1 + 2; // error: expected )
a := 1 +; // error: expected a value
IF b // error: missing THEN
    a := 1;
END_IF;
FOR a := 1 TO 3 DO a := 1; END_WHILE; // error: ends with END_FOR, not END_WHILE
FOR a = 1 TO 3 DO b := TRUE; END_FOR; // error: expected :=
END_IF; // error: END_IF has no statement to belong to
a := 1 a := 2; // error: expected ;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Unclosed
VAR a : INT; END_VAR
WHILE a < 3 DO
    IF a = 1 THEN // error: this IF has no END_IF
    a := a + 1;
END_WHILE;
END_FUNCTION_BLOCK

FUNCTION_BLOCK Declarations
VAR_INPT x : INT; END_VAR // error: did you mean VAR_INPUT?
VAR
    a INT; // error: expected :
    b : INT // error: missing ;
    c : INT = 5; // error: follows :=, not =
    to : INT; // error: TO is a keyword
    d : ARRAY[10] OF INT; // error: a range such as 1..10
END_VAR
a := b + c + d[1] + x;
END_FUNCTION_BLOCK

FUNCTION_BLOCK NoEndVar
VAR // error: this VAR has no END_VAR
    a : INT;
a := 1;
END_FUNCTION_BLOCK

FUNCTION_BLOCK NoEnd // error: has no END_FUNCTION_BLOCK
VAR a : INT; END_VAR

FUNCTION WrongEnd : INT
END_FUNCTION_BLOCK // error: ends with END_FUNCTION

FUNCTON_BLOCK Misspelt // error: did you mean FUNCTION_BLOCK?
VAR a : INT; END_VAR
END_FUNCTION_BLOCK

PROGRAM Survivor
ASSERT(TRUE);
END_PROGRAM

FUNCTION_BLOCK Comment
(* (* *) // error: never closed
END_FUNCTION_BLOCK
