#pragma once

#include <array>

/// Every number by which the goals and the controls steer. None of them enters the estimate, so a
/// poor one costs work or a restart. Errors and their shares are squared, unless the comment says
/// so.
namespace zzheat::tuning {

// The two general rules.

/// An error stands if it is at most twice its allowance, plus what a part of the savings can pay.
/// Both are in units of that allowance. Repeating a step costs more than making up for it later.
constexpr double affordable(double savings) { return 2 + 0.15 * savings; }
/// Refining has stagnated when a pass leaves this much, since a smooth error falls by 4 or more.
constexpr bool stagnates(double before, double after) { return after > 0.7 * before; }

// The plan.

constexpr double aim = 0.85; ///< of the tolerance, not squared; the rest covers the estimator
/// More than this over √tolerance makes a mesh dear: the degree falls, and a sudden start is
/// favoured.
constexpr double modest_unknowns = 5e3;
constexpr double for_degree_two = 40; ///< times as many unknowns, since degree 1 is so much worse
constexpr double loose_tolerance = 0.03; ///< above it, order 4 in time does not pay
constexpr double front_contrast =
    10; ///< a narrow peak of the capacity this high acts as latent heat
constexpr double probe_accuracy = 0.6, probe_cells = 3000; ///< of the solve that forecasts the norm
/// One long step heats one place for too long. These lower its energy, and its other norms.
constexpr double probe_discount = 2, probe_discount_at_one_time = 10;
/// Of the data's time scale, times √tolerance. A control that repeats no step starts lower.
constexpr double first_step = 0.4, first_unchecked_step = 0.01;
/// Of the tolerance, not squared: what sources, and given temperatures, may cause unseen.
constexpr double negligible_source = 0.1, negligible_temperature = 0.01;
constexpr double table_share = 0.7; ///< not squared: what thinning the tables may cause

// The budget of the energy norm.

/// Credited at the start, where errors are dearest; after a dear start, nearly all. That error is
/// computed, not estimated, so the aim can then rise.
constexpr double up_front = 0.5, up_front_if_dear = 0.95, aim_gain_if_dear = 1.08;
constexpr double earned_by_norm =
    0.6; ///< of the rest of a relative tolerance; the clock earns the other part
constexpr double income_spent = 0.8; ///< by each step; the rest is saved for surprises
/// Step n may draw 1/(this + n) of the savings, since the short steps after a jump earn nothing.
constexpr double drawing_steps = 15;
/// A run in debt still gets this part of a step's income, and of the whole budget. The second falls
/// after so many steps, so that its sum stays small.
constexpr double least_income = 0.25, last_resort = 2e-5, last_resort_steps = 1000;
/// It also gets this part of the mean credit per time so far: the income stops where u passes zero.
constexpr double least_of_mean = 0.03;
/// Of the budget: all that refining leaves in the solution for good, the part of the rest that one
/// mesh may hold, and the least that it gets.
constexpr double lasting_share = 0.45, one_mesh = 0.5, least_stored = 0.01;
/// Of the savings: the initial error besides half of `up_front`, and a later jump. Then the least.
constexpr double start_share = 0.3, jump_share = 0.25, least_start = 0.002;
/// What the even shares of the published algorithms leave for their own overshoot: with the
/// residual indicator, with the paper's, and for a control that repeats no step. Then that of
/// coarsening.
constexpr double even_margin = 0.7, papers_margin = 0.9, unchecked_margin = 0.7,
                 coarsening_share = 0.03;
/// What a limit has caused is charged only up to these multiples of its allowance, since the rest
/// of the run could not make up for it: at the start, and by changes of the mesh.
constexpr double most_for_start = 1.5, most_for_changes = 0.1;
constexpr double most_time_charge =
    10; ///< of a step's own error, where old ones grow by themselves
constexpr double changes_that_share = 5; ///< a family's L² loss is for good, and counts so often
constexpr double layer_growth = 3;       ///< the first step after a dear jump, over error/energy

// The budget of a norm at one time.

constexpr double steady_share = 0.9;
/// The mesh gets the first and the steps the second, not squared; with the margins they make 1.
constexpr double mesh_share = 0.28, steps_share = 0.43;
/// Of the mesh's share less what lingers: for a step, for a start, and the least that is left.
constexpr double mesh_per_step = 0.6, mesh_at_start = 0.5, least_for_mesh = 0.1;
/// Not squared. A step takes this part of the room that old errors leave, the more the better
/// diffusion damps them, and that part of its income; but no less than the last.
constexpr double room_if_kept = 0.25, room_if_damped = 0.7, income_taken = 0.4, least_step = 2e-3;
constexpr double damping_memory = 0.7; ///< how much of the measured damping a step hands on
constexpr double grown_part = 3e-3;    ///< once old errors have grown, this part of them is small
constexpr double parent_margin = 4;    ///< the estimate on a parent has its margin again
/// A start or a new mesh leaves a transient, which the time indicator sees and no shorter step
/// removes: up to so many times what it has left, of which each step keeps a part.
constexpr double transient_factor = 2, transient_kept = 0.6;
/// Where that leaves a step's error in doubt, it counts as this part of its root, and as
/// affordable.
constexpr double doubtful_part = 0.25, most_in_doubt = 1.9;
/// After a jump that no mesh can meet, the tolerance returns over this part of the run.
constexpr double grace = 1e-3;
constexpr double jump_that_matters = 0.1; ///< of the tolerance
/// Of the grace: a first step this short on a mesh near the limit gives up, and goes on with the
/// second.
constexpr double hopeless_step = 1e-3, step_after_giving_up = 0.01;

// The solver, whose error the residual indicator sees and charges.

/// Of the steps' allowance; with the paper's indicators; of a steady case's.
constexpr double solver_share = 0.03, unseen_solver_share = 1e-4, steady_solver_share = 1e-7;
/// Not squared: reductions of the first error that suffice where nothing else stops the solver.
constexpr double loose_reduction = 1e-4, usual_reduction = 1e-8, tight_reduction = 1e-10;

// Automatic steps.

constexpr double retry_aim = 0.7; ///< of the allowance; also the most that is kept of the step
constexpr double least_kept = 1e-3, fastest_fall = 0.3; ///< of a repeated step, and of the next
/// By the order: formulas of higher order stay stable only if the steps grow more slowly.
constexpr std::array<double, 5> fastest_growth{2, 2, 2, 1.8, 1.5};
/// A new mesh leaves a transient in the energy, of which each step keeps a part. The steps ignore
/// it as far as a part of the savings can pay, and then grow as if their error were the last
/// number.
constexpr double energy_transient_kept = 0.4, savings_for_transient = 0.2, error_in_doubt = 0.3;
constexpr double charge_memory = 0.9; ///< in the mean of how much errors add up
constexpr double step_after_jump = 4; ///< at most so many times the first step of the last segment
constexpr double trusted_step_ratio = 3; ///< after a far shorter step the old levels give no slope
constexpr double most_cooling = 0.1;     ///< of the absolute temperature in a step, with radiation
constexpr double cut_without_convergence = 3;
constexpr int steps_at_floor =
    30; ///< then the floor rises tenfold, until the run gets past the data

// Automatic meshes. Ratios are of the error to its allowance.

/// A mesh is made for the first ratio, renewed before a step at the second, and looked at for
/// coarsening below the third, which must save a part of the cells.
constexpr double mesh_target = 0.8, too_coarse = 1.5, too_fine = 0.25, saving_that_pays = 0.2;
constexpr double most_lasting = 1.3; ///< for the part that a later mesh cannot make up for
constexpr int passes_before_stagnation = 4, steps_between_reviews = 8;
/// The data are foreseen every so many steps, so often. A change of the mesh costs so many steps.
constexpr int steps_per_look = 3, most_looks = 8;
constexpr double steps_per_change = 6;
constexpr double most_foreseen = 4; ///< times what the data's modes show
constexpr double start_target = 0.7, steady_target = 0.4, unchecked_target = 0.4;
constexpr double least_steady_share = 0.3; ///< that cells which cannot be refined leave the others
/// A steady pass that leaves this much more than predicted has met a singularity, where the cells
/// with such a part of the error are refined further.
constexpr double singular_excess = 4, peak_share = 1.0 / 16;
constexpr double most_gain =
    1e-3; ///< in one pass: a mesh far from its target shows its errors wrongly
constexpr double hysteresis = 4; ///< between refining and coarsening, so that a parent stays

// Limits.

constexpr double near_limit = 0.1;  ///< of the Maximum unknowns
constexpr double stuck_share = 0.5; ///< of the allowance, in cells that cannot be refined
/// At the limit, a mesh that grows by less is cramped, and a change of fewer cells is not made.
constexpr double least_growth = 1.1, least_change = 0.003;

// Starting again.

/// Of the tolerance, not squared. Steps and meshes are each planned for less, so more than this has
/// grown on its way, and is known only roughly.
constexpr double trusted_share = 0.6;
constexpr int most_restarts = 2, most_nonlinear_restarts = 4;
constexpr double next_aim = 0.8, next_forecast = 0.9; ///< of what would just have sufficed
/// The least that is kept of the aim: as a rule, for a front's delay, and for the steps.
constexpr double least_aim = 0.3, least_front_aim = 0.1, least_step_aim = 1e-3;

} // namespace zzheat::tuning
