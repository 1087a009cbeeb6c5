/* Keeps DAQP's structs on this side, so that Rust needs to know none of their layouts. */
#include <stdlib.h>

#include "api.h"
#include "utils.h"

typedef struct {
    DAQPProblem problem;
    DAQPWorkspace work;
    int is_set_up;
} Peer;

Peer *peer_new(void) { return calloc(1, sizeof(Peer)); }

/* The limits are those of the n variables and then of the m rows. A warm solve keeps the matrices of the first. */
int peer_solve(Peer *peer, int is_warm, int n, int m, double *hessian, double *rows, double *gradient, double *lower,
               double *upper, double *x, double *multipliers) {
    DAQPResult result = {.x = x, .lam = multipliers};
    peer->problem = (DAQPProblem){
        .n = n, .m = n + m, .ms = n, .H = hessian, .f = gradient, .A = rows, .bupper = upper, .blower = lower};
    if (!is_warm) {
        DAQPSettings settings;
        daqp_default_settings(&settings);
        settings.primal_tol = 1e-8;
        daqp_quadprog(&result, &peer->problem, &settings);
        return result.exitflag;
    }
    if (!peer->is_set_up) {
        if (setup_daqp(&peer->problem, &peer->work, NULL) < 0) return -1;
        peer->work.settings->primal_tol = 1e-8;
        peer->is_set_up = 1;
    }
    daqp_update_ldp(DAQP_UPDATE_v | DAQP_UPDATE_d, &peer->work, &peer->problem);
    daqp_solve(&result, &peer->work);
    return result.exitflag;
}
