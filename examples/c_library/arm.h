/* The interface of libarm.a. Keep it in step with src/lib.rs. */
#ifndef ARM_H
#define ARM_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    float links[2];  /* The lengths of the upper and the lower arm. */
    float angles[2]; /* The shoulder and the elbow, in radians. */
} Arm;

typedef int32_t ArmStatus;
enum {
    ARM_SOLVED,
    ARM_OUT_OF_REACH,  /* No angles near the present ones reach the target. */
    ARM_INVALID_INPUT, /* A null pointer or a NaN. */
    ARM_NOT_SOLVED
};

/* Moves the angles so that the tip is at (x, y). On any other status than ARM_SOLVED they stay as they are.
 * It uses only the stack, so any thread may call it. */
ArmStatus arm_reach(Arm *arm, float x, float y);

#ifdef __cplusplus
}
#endif

#endif
