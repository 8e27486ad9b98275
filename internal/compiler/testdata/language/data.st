PROGRAM Structures
VAR
    p : Point; q : Point := (y := 9.0); line : Segment; path : ARRAY[1..Count] OF Point := [(x := 5.0), 2((y := 7.0))];
    grid : ARRAY[1..2, -1..1] OF INT := [1, 2, 3, 4, 2(9)];
    rows : ARRAY[0..1, 0..1] OF INT := [[1, 2], [3, 4]];
    nested : ARRAY[0..1] OF Row; old : ARRAY[0..2] OF INT := 4, 5, 6;
END_VAR
VAR_TEMP i : INT := 2; j : SINT := -1; copy : Segment; END_VAR
VAR CONSTANT Count : INT := Three + 1; Primes : ARRAY[1..3] OF INT := [2, 3, 5]; END_VAR
ASSERT(p.x = 1 AND p.y = 2 AND q.x = 1 AND q.y = 9); ASSERT(line.a.x = 1 AND line.b.x = 3 AND line.name = 'line');
ASSERT(path[1].x = 5 AND path[3].y = 7 AND path[4].y = 2 AND path[i].y = 7);
ASSERT(grid[i, j] = 4 AND grid[1, 1] = 3 AND grid[2, 1] = 9); ASSERT(rows[1, 0] = 3); ASSERT(old[i] = 6);
ASSERT(nested[1][i] = 8); ASSERT(Primes[i] = 3);
copy := line; copy.a := q; ASSERT(copy.a.y = 9 AND line.a.y = 2);
ASSERT(LOWER_BOUND(grid, 2) = -1 AND UPPER_BOUND(path, 1) = 4 AND SIZEOF(p) = 8);
END_PROGRAM

TYPE
    Segment : STRUCT a : Point; b : Point := (x := 3); name : STRING(8) := 'line'; END_STRUCT;
    Point : STRUCT x : REAL := 1.0; y : REAL := 2.0; END_STRUCT
    Row : ARRAY[1..2] OF INT := [7, 8];
    Percent : INT(0..100) := 50;
    Mode : (Off, Auto := 10, Hand) INT := Auto;
    Switch : (Hand, Remote);
END_TYPE

VAR_GLOBAL CONSTANT Three : INT := 3; END_VAR
VAR_GLOBAL Total : DINT := 100; Origin : Point; Clock : TON; END_VAR

PROGRAM Enumerations
VAR_TEMP m : Mode; s : Switch := Hand; level : Percent; i : INT; local : (Idle, Busy); shape : TGeneratorSignalType := gst_Saw; END_VAR
ASSERT(m = Auto AND level = 50 AND local = Idle AND shape = 2);
m := Hand; i := m; ASSERT(i = 11 AND m > Mode.Auto AND s = Hand);
i := 10; m := i; ASSERT(m = Mode#Auto); ASSERT(TO_STRING(m) = 'Auto');
level := level + 50; ASSERT(level = 100);
END_PROGRAM

FUNCTION Bump
VAR_EXTERNAL Total : DINT; END_VAR
Total := Total + 1;
END_FUNCTION

PROGRAM Globals
VAR cycles : DINT; END_VAR
ASSERT(Total = 100 + cycles AND GVL.Origin.y = 2);
Clock(IN := TRUE, PT := T#1s); ASSERT(Clock.Q = (cycles >= 10));
Bump(); cycles := cycles + 1;
END_PROGRAM

PROGRAM UnityArrays
VAR_TEMP a : ARRAY[0..3] OF REAL; END_VAR
MOVE_REAL_ARREAL(IN := 1.5, OUT => a); ASSERT(a[0] = 1.5 AND a[3] = 1.5);
a[0] := 7; ROL_ARREAL(N := 1, INOUT := a); ASSERT(a[1] = 7 AND a[0] = 1.5);
ROR_ARREAL(2, a); ASSERT(a[3] = 7);
END_PROGRAM
