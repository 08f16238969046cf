#pragma once

#include <array>

/// The numbers by which the goals and the controls steer; the estimate's own stand beside its
/// formulas. Errors and their shares are squared, except where marked with √.
namespace zzheat::tuning {

/// An error stands if it is at most twice its allowance, plus what a part of the savings can pay.
/// Both are in units of that allowance. Repeating a step costs more than making up for it later.
constexpr double affordable(double savings) { return 2 + 0.15 * savings; }
/// Refining has stagnated when a pass leaves this much, since a smooth error falls by 4 or more.
constexpr bool stagnates(double before, double after) { return after > 0.7 * before; }

// The plan.
constexpr double aim = 0.85;            // √; the rest of the tolerance covers the estimator
constexpr double modest_unknowns = 5e3; // over √tolerance; a mesh with more is dear
constexpr double for_degree_two = 40;   // times as many, since degree 1 is so much worse
constexpr double steady_afford = 4; // times as many for a steady quantity, which takes few solves
constexpr double loose_tolerance = 0.03;        // above it, order 4 in time does not pay
constexpr double front_contrast = 10;           // a narrow peak of the capacity acts as latent heat
constexpr double probe_accuracy = 0.6;          // √; the forecast of the norm need only be low
constexpr double probe_cells = 3000;            // so that it costs less than a step
constexpr double linear_probe_cells = 1e4;      // from so many on, degree 1 will do
constexpr double probe_discount = 2;            // its one long step heats one place for too long
constexpr double peak_probe_discount = 10;      // which a norm at one time feels more
constexpr double first_step = 0.4;              // of the data's time scale, times √tolerance
constexpr double first_unchecked_step = 0.01;   // for a control that cannot repeat it
constexpr double negligible_source = 0.1;       // √; what unseen data may cause
constexpr double negligible_temperature = 0.01; // √; less, since its detail has a high energy
constexpr double table_share = 0.7;             // √; what thinning the tables may cause

// The budget of the energy norm.
constexpr double up_front = 0.5;          // credited at the start, where errors are dearest
constexpr double up_front_if_dear = 0.95; // the rest of such a run is cheap in comparison
constexpr double aim_gain_if_dear = 1.08; // √; the initial error is computed, and needs no margin
constexpr double earned_by_norm = 0.6;    // of a relative tolerance; the clock earns the rest
constexpr double income_spent = 0.8;      // by a step; the rest is saved for surprises
constexpr double drawing_steps = 15;      // step n may draw 1/(this + n): short ones earn nothing
constexpr double unused_for_steps = 0.7;  // of the allowance of a mesh that has next to no error
constexpr double least_income = 0.25;     // what a run in debt still gets of a step's income,
constexpr double least_of_mean = 0.03;    // of the mean one, as income stops where u passes zero,
constexpr double last_resort = 2e-5;      // and of the whole budget,
constexpr double last_resort_steps = 1000; // which then falls, so that its sum stays small
constexpr double lasting_share = 0.45;     // for all that refining leaves in the solution
constexpr double one_mesh = 0.5;           // of what is left of that, since more meshes follow
constexpr double least_stored = 0.01;      // of the budget, once it is used up
constexpr double start_share = 0.3;        // of the savings, besides half of `up_front`
constexpr double jump_share = 0.25;        // of the savings, since more jumps may follow
constexpr double least_start = 0.002;      // of the budget, for a jump in debt
constexpr double even_margin = 0.7;        // the published algorithms overshoot their even shares,
constexpr double papers_margin = 0.9;      // less with the paper's cautious indicators,
constexpr double unchecked_margin = 0.7;   // and more if no step is repeated
constexpr double coarsening_share = 0.03;  // in those algorithms; a loss is cheap to avoid
constexpr double most_for_start = 1.5;     // allowances charged, if a limit has caused more,
constexpr double most_for_changes = 0.1;   // since the rest of the run could not make up for it
constexpr double most_time_charge = 10;    // of a step's own error, where old ones grow anyway
constexpr double changes_that_share = 5;   // a family's L² loss is for good, and counts so often
constexpr double layer_growth = 3;         // the first step after a dear jump, over error/energy

// The budget of a norm at one time.
constexpr double steady_share = 0.9;   // nothing else takes a part of it
constexpr double mesh_share = 0.28;    // its root and the next are nearly the tolerance
constexpr double steps_share = 0.43;   // √
constexpr double mesh_per_step = 0.6;  // of that share: a mesh may grow worse before it is renewed
constexpr double mesh_at_start = 0.5;  // the start's error lingers beside the mesh's
constexpr double least_for_mesh = 0.1; // however much lingers
constexpr double room_if_kept = 0.25;  // √; what a step takes of the room that old errors leave,
constexpr double room_if_damped = 0.7; // √; and if diffusion takes its error away again
constexpr double damping_memory = 0.7; // in the mean of how much it does
constexpr double income_taken = 0.4;   // √; of the share, over the whole run
constexpr double least_step = 2e-3;    // √; of the share, when no room is left
constexpr double grown_part = 3e-3;    // √; once old errors have grown, this part is small
constexpr double parent_margin = 4;    // the estimate on a parent has its margin again
constexpr double grace = 1e-3;         // of the run, after a jump that no mesh can meet
constexpr double jump_that_matters = 0.1; // of its allowance; a smaller one is an ordinary error
constexpr double hopeless_step = 1e-3;    // of the grace; on a mesh near the limit, it gives up
constexpr double step_after_giving_up = 0.01; // of the grace

// Quantities. These errors are not squared, and are parts of a quantity's tolerance.
constexpr double quantity_mesh_aim = 0.4; // nothing cancels in the indicators, so they are too high
constexpr double tetrahedra_aim = 3;      // more so where cells lie every way
constexpr double quantity_step_aim = 0.08; // a bar is three or four times the error
constexpr double steady_bar = 0.95;   // it is measured, and needs no margin but for its rounding
constexpr double pilot_leniency = 10; // a pass that only finds the scales of relative tolerances
constexpr double next_part = 0.3;     // of the mesh or of the steps, in a pass after a miss
constexpr double least_correction = 0.02; // of an aim, since a far miss says little
constexpr double most_correction = 0.7;
constexpr double mesh_error_of_a_trip = 30; // at the most, over what the indicators say
constexpr double step_error_memory = 0.3;   // a signed error may vanish in one step by chance
constexpr double least_pace = 0.5;          // of the segment's mean step, at which errors add up
constexpr double doubtful_ratio = 0.6; // of a step whose error may be the mesh's: it hardly grows
constexpr double fall_on_new_mesh =
    0.67; // of the step, at most, while old levels are in its formula
constexpr double harmless_step_error = 0.25; // the bar still meets its tolerance,
constexpr double fall_if_harmless = 0.25;    // so the step need not fall further than this
constexpr double ripple_share = 0.3;         // what smoothing the data may cause
constexpr int most_quantity_restarts = 6;
constexpr double measured_reduction = 1e-3; // √; by a linear solve, whose error the companions see;
constexpr double solver_part = 0.01;        // and so much more from a poor guess

// Quantities under noisy data, where the rows of a table set the steps.
constexpr int noisy_order = 3;         // a higher one only rings at the kinks
constexpr int noisy_degree = 3;        // each unknown is paid for in thousands of steps
constexpr double noisy_step_bar = 0.4; // the steps' part of a bar by the end, since they are dear;
constexpr double noisy_mesh_aim = 0.4; // the mesh makes room for that
constexpr double noisy_fall = 0.5;     // of the recent steps, at most;
constexpr int noisy_memory = 30;       // so many count as recent
constexpr double noisy_excess = 2;     // a kink shows in the indicators of several steps

// The noise of the view factors, as a part of a tolerance; a bar is 3 to 10 times as large.
constexpr double noise_share = 0.15;
constexpr int solves_between_ray_checks = 8;
constexpr int first_ray_check = 2; // the first solve may still have a uniform temperature

// A start or a new mesh leaves a spurious transient, which no shorter step removes.
constexpr double spurious_factor = 2;        // the time indicator shows up to this much of it
constexpr double spurious_kept = 0.6;        // from step to step,
constexpr double energy_spurious_kept = 0.4; // and less of its energy
constexpr double savings_for_spurious = 0.2; // it is disregarded as far as these can pay
constexpr double error_in_doubt = 0.3;       // the step then grows slowly, as for this error;
constexpr double doubtful_part = 0.25;       // at one time, as for this part of its root,
constexpr double most_in_doubt = 1.9;        // which stays affordable

// The linear solver.
constexpr double solver_share = 0.03;        // of the step's; the indicator sees and charges it
constexpr double unseen_solver_share = 1e-4; // the paper's indicators do not
constexpr double steady_solver_share = 1e-7; // nor does anything in a steady case
constexpr double loose_reduction = 1e-4;     // √; enough from the good guess within a segment,
constexpr double usual_reduction = 1e-8;     // √; where a share normally stops it first,
constexpr double tight_reduction = 1e-10;    // √; and from a poor guess

// Automatic steps.
constexpr double retry_aim = 0.7;        // of the allowance, and at most of the step: to be sure
constexpr double least_kept = 1e-3;      // of a repeated step, since the slope is a guess
constexpr double fastest_fall = 0.3;     // of the next step, for the same reason
constexpr double charge_memory = 0.9;    // in the mean of how much errors add up
constexpr double step_after_jump = 4;    // at most, over the first step after the last jump
constexpr double trusted_step_ratio = 3; // after a far shorter step the old levels give no slope
constexpr double most_cooling = 0.1;     // of the absolute temperature in a step, with radiation
constexpr double cut_without_convergence = 3;
constexpr int steps_at_floor = 30; // then the floor rises, until the run gets past the data
/// By the order: formulas of higher order stay stable only if the steps grow more slowly.
constexpr std::array<double, 5> fastest_growth{2, 2, 2, 1.8, 1.5};

// Automatic meshes. Ratios are of the error to its allowance.
constexpr double mesh_target = 0.8;      // the ratio that a mesh is made for,
constexpr double too_coarse = 1.5;       // at which it is renewed before a step fails,
constexpr double too_fine = 0.25;        // and at which a coarser one is looked for
constexpr double ample_mesh = 0.4;       // late in a relaxation; earlier errors then need no look
constexpr int steps_between_reviews = 8; // since looking costs a good part of a step
constexpr double saving_that_pays = 0.2; // of the cells, against the cost of the change
constexpr double most_lasting = 1.3;     // for the part that a later mesh cannot make up for
constexpr int passes_before_stagnation = 4; // the first passes may only uncover errors
constexpr double steps_per_change = 6;      // what a change of the mesh costs
constexpr int steps_per_look = 3;           // between the times at which the data are foreseen
constexpr int most_looks = 8;               // further ahead, the change's cost no longer counts
constexpr double most_foreseen = 4;         // times what the data's modes show
constexpr double start_target = 0.7;        // a pass for the start needs no solve
constexpr double steady_target = 0.4;       // a steady one does, and aims lower
constexpr double trust_in_refining = 0.5;   // its gain is modelled, and that of a degree measured
constexpr double unchecked_target = 0.4;    // so does a strategy that cannot try again
constexpr double least_steady_share = 0.3;  // that cells which cannot be refined leave the others
constexpr double singular_excess = 4;       // over the prediction: a pass has met a singularity,
constexpr double peak_share = 1.0 / 16;     // and cells with this part are refined further
constexpr double most_gain = 1e-3;          // in a pass: a poor mesh shows its errors wrongly too
constexpr double closure_gain =
    1.6;                         // at most, over the prediction, from keeping simplices conforming
constexpr double hysteresis = 4; // between refining and coarsening, so a parent stays

// Limits.
constexpr double near_limit = 0.1;     // of the Maximum unknowns: two more passes would exceed it
constexpr double stuck_share = 0.5;    // of the allowance, in cells that cannot be refined
constexpr double least_growth = 1.1;   // a mesh that grows more will find room in the next pass
constexpr double least_change = 0.003; // of the cells: at the limit, fewer are not worth a solve

// Starting again; all but the forecast √.
constexpr double trusted_share = 0.6; // each part is planned for less, so more has grown on its way
constexpr int most_restarts = 2, most_nonlinear_restarts = 4;
constexpr double next_aim = 0.8;        // of what would just have sufficed
constexpr double next_forecast = 0.9;   // of the norm that was found
constexpr double least_aim = 0.3;       // kept at least, since a far miss says little;
constexpr double least_front_aim = 0.1; // for a front's delay,
constexpr double least_step_aim = 1e-3; // and for the steps, which are cheap to shorten

} // namespace zzheat::tuning
