/* Draws a line with the arm's tip, and checks each pose by the law of cosines. */
#include <assert.h>
#include <math.h>
#include <stdio.h>

#include "arm.h"

int main(void) {
    const float upper = 0.5f, lower = 0.4f;
    Arm arm = {.links = {upper, lower}, .angles = {0.0f, 1.0f}};

    for (int step = 0; step <= 4; step++) {
        const float x = 0.7f - 0.1f * (float)step, y = 0.3f;
        const ArmStatus status = arm_reach(&arm, x, y);
        assert(status == ARM_SOLVED);
        printf("(%.1f, %.1f): shoulder %+.4f, elbow %.4f\n", x, y, arm.angles[0], arm.angles[1]);

        const float elbow = acosf((x * x + y * y - upper * upper - lower * lower) / (2 * upper * lower));
        const float shoulder = atan2f(y, x) - atan2f(lower * sinf(elbow), upper + lower * cosf(elbow));
        assert(fabsf(arm.angles[0] - shoulder) < 1e-3f && fabsf(arm.angles[1] - elbow) < 1e-3f);
    }

    const Arm before = arm;
    assert(arm_reach(&arm, 2.0f, 0.0f) == ARM_OUT_OF_REACH);
    assert(arm_reach(&arm, NAN, 0.0f) == ARM_INVALID_INPUT);
    assert(arm_reach(NULL, 0.5f, 0.0f) == ARM_INVALID_INPUT);
    assert(arm.angles[0] == before.angles[0] && arm.angles[1] == before.angles[1]);
    return 0;
}
