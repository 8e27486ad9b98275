#include "textflag.h"

// func enter(code uintptr, registers unsafe.Pointer, budget *int) (index int)
TEXT ·enter(SB), NOSPLIT, $8-32
	MOVQ code+0(FP), AX
	MOVQ registers+8(FP), SI
	MOVQ budget+16(FP), DI
	MOVQ 0(SI), BX
	MOVQ 8(SI), CX
	CALL AX
	MOVQ AX, index+24(FP)
	RET
