FUNCTION Sign : INT
VAR_INPUT x : REAL; END_VAR
        LD    x
        LT    0
        JMPCN positive
        LD    -1
        JMP   done
positive:
        LD    1
done:   ST    Sign
END_FUNCTION

FUNCTION Clip : REAL
VAR_INPUT x : REAL; END_VAR
        LD    x
        GE    0
        JMPC  keep
        LD    0           (* takes the type of the other path *)
        JMP   done
keep:   LD    x
done:   ST    Clip
END_FUNCTION

PROGRAM Operators
VAR_TEMP a : INT := 7; b : INT := 2; c : INT; t : BOOL := TRUE; f, x : BOOL; END_VAR
        LD    a
        ADD   b
        MUL   3           (* left to right: (7 + 2) * 3 *)
        ST    a
        SUB   a           (* the current result is still 27 *)
        EQ    0
        ASSERT
        LD    b
        MUL(  a
        SUB(
        LD    b
        ADD   1, 2
        )
        )
        EQ    44
        ASSERT
        LDN   f
        ANDN  f
        &N    f
        ORN(  t
        AND   t
        )
        XOR   f
        NOT
        STN   x
        LD    x
        ASSERT
        LD    t
        R     x
        S     f
        LD    f
        ANDN  x
        ASSERT
        LD    0
        LIMIT a, 20
        ST    c
        MAX(
            IN1 := c,
            IN2 := 5
        )
        EQ    20
        ASSERT
        LD    -2.5
        Sign
        EQ    -1
        ASSERT
        LD    2.5
        Clip
        EQ    2.5
        ASSERT
        LD    t
        RETC
        LD    FALSE
        ASSERT
END_PROGRAM

PROGRAM Calls
VAR k : INT; timer : TON; count : CTU; latch : RS; skipped : TP; q : BOOL; END_VAR
VAR_TEMP n : INT; END_VAR
        CAL   timer(IN := TRUE,
                    PT := T#300ms,
                    Q => q)
        LD    k
        GE    3
        EQ    q
        ASSERT
        LD    5
        ST    count.PV
        LD    q
        CU    count
        S     latch
        LD    latch.Q1
        EQ    q
        ASSERT
        LD    FALSE
        CALC  skipped(IN := TRUE, PT := T#1h)
        LDN   skipped.Q
        ASSERT
        LD    n
again:  ADD   3           (* the current result goes round the loop *)
        ST    n
        LT    10
        JMPCN out
        LD    n
        JMP   again
out:    LD    n
        EQ    12
        ASSERT
        LD    k
        ADD   1
        ST    k
END_PROGRAM

FUNCTION_BLOCK BadLines
VAR a : INT; END_VAR
        LD                // error: LD needs an operand
        LD    a a         // error: expected the end of the line
        a := 1            // error: Instruction List has no :=
END_FUNCTION_BLOCK

FUNCTION_BLOCK BadFlow
VAR a : INT; r : REAL; END_VAR
        ST    a           // error: ST needs a current result
        LD    r
        ST    a           // error: a is INT but r is REAL; write REAL_TO_INT(r)
        LD    a
        ADDD  1           // error: did you mean ADD?
        ST    a
        LD    a
        )                 // error: this ) closes nothing
        JMP   nowhere     // error: there is no label nowhere
        LD    a
        ADD(  a           // error: this ( is never closed
END_FUNCTION_BLOCK
