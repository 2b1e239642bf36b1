#include "core/fix_filter.h"

/* Noise */
#define GUESSED_ACCURACY_M 8.0 /* an ordinary receiver under an open sky */
#define WANDER_M 12.0          /* how far even a good receiver strays at rest, whatever it claims */
#define LEAST_MARGIN_M 5.0
#define POOR_M 40.0
#define COARSE_M 100.0
#define CENTRE_FIXES 5U
#define CENTRE_S 300.0
#define MOST_JITTER_M 25.0

/* What a person, a vehicle or an aircraft can do */
#define ACCELERATION_MPS2 3.0
#define TOP_SPEED_MPS 350.0
#define MAX_REFUSED 2U

/* Doppler speed is good to a few tenths of a metre a second. */
#define STILL_MPS 0.25
#define WALKING_MPS 0.35
#define IDLE_MPS 0.6 /* the most that is put down to a standing receiver's noise */
#define STILL_S 5.0
#define LEAST_RUN_M 5.0
#define LEAST_RUN_STEPS 2U
#define PAUSE_S 40.0 /* without a speed, a halt this short cannot be told from slow progress */
#define SMOOTHING_S 5.0

/* After such a silence the next fix may be as long in coming, and is not waited for. */
#define GAP_S 30.0

#define ZEROED_S 30.0
#define ZEROED_M 10000.0 /* nobody comes from further to land on exactly 0 */

static double apart_m(const Sample *a, const Sample *b)
{
    return vector_chord_m(a->at, b->at);
}

/* At least a second, because some sources give whole seconds or no time at all. */
static double span_s(const Sample *from, const Sample *to)
{
    return MAX(to->time_s - from->time_s, 1);
}

/* Receivers state accuracy at anything from 68 to 95 percent, so twice it is seldom passed. */
static double noise_m(double accuracy_m, double other_accuracy_m)
{
    const double worse_m = MAX(accuracy_m, other_accuracy_m);

    return sqrt(WANDER_M * WANDER_M + 4 * worse_m * worse_m);
}

static double margin_m(const Sample *sample)
{
    return MAX(LEAST_MARGIN_M, 0.75 * sample->accuracy_m);
}

static bool within_reach(const FixFilter *filter, const Sample *sample)
{
    const Sample *last = &filter->last;
    const double time_s = span_s(last, sample);
    const double speed_mps = 1.5 * fmax(filter->pace_mps, last->speed_mps) +
                             MIN(ACCELERATION_MPS2 * time_s / 2, TOP_SPEED_MPS);

    return apart_m(last, sample) <=
           speed_mps * time_s + noise_m(last->accuracy_m, sample->accuracy_m);
}

/* Whether the device went on from the doubted fix, rather than from where it was before. */
static bool confirms_doubt(const FixFilter *filter, const Sample *sample)
{
    if (!filter->has_doubt)
        return false;

    const Vector before = filter->moving ? filter->last.at : filter->rest.centre;
    const double onward_m = apart_m(&filter->doubted, sample);

    return onward_m < vector_chord_m(before, sample->at) &&
           onward_m < TOP_SPEED_MPS * span_s(&filter->doubted, sample);
}

static void doubt(FixFilter *filter, const Sample *sample)
{
    filter->has_doubt = true;
    filter->doubted = *sample;
}

/* A modem that is starting may give 0 for one coordinate, and does so for many fixes on end, so
 * they cannot vouch for each other. A real crossing of Greenwich or the equator is within reach. */
static bool looks_zeroed(FixFilter *filter, GeoPoint point, const Sample *sample)
{
    if (point.lat_deg != 0 && point.lon_deg != 0) {
        filter->zeroed = false;
        return false;
    }

    const Vector last = filter->last.at;
    const bool leapt =
        ((point.lon_deg == 0 && last.y != 0) || (point.lat_deg == 0 && last.z != 0)) &&
        (apart_m(&filter->last, sample) > ZEROED_M || !within_reach(filter, sample));

    if (leapt && !filter->zeroed) {
        filter->zeroed = true;
        filter->zeroed_since_s = sample->time_s;
    } else if (apart_m(&filter->last, sample) < TOP_SPEED_MPS) {
        filter->zeroed = false;
    }
    return filter->zeroed && sample->time_s - filter->zeroed_since_s < ZEROED_S;
}

static void come_to_rest(FixFilter *filter, const Sample *sample)
{
    filter->moving = false;
    filter->rest = (Rest){
        .centre = sample->at,
        .since_s = sample->time_s,
        .n_fixes = 1,
        .accuracy_m = sample->accuracy_m,
        .run.start = sample->at,
    };
}

static Verdict set_off(FixFilter *filter, const Sample *sample)
{
    filter->moving = true;
    filter->travel = (Travel){
        .smoothed = sample->at,
        .milestone = sample->at,
        .milestone_s = sample->time_s,
        .speed_is_off = sample->speed_mps < STILL_MPS,
    };
    return VERDICT_MOVES;
}

/* Whether the run is long enough to be judged. In one step, chance would agree too often. */
static bool run_is_long(const FixFilter *filter, const Sample *sample)
{
    const Run *run = &filter->rest.run;

    return run->n_steps >= LEAST_RUN_STEPS &&
           run->claimed_m >= fmax(LEAST_RUN_M + 2 * filter->jitter_m, sample->accuracy_m / 4);
}

/* Speed and position are measured apart, and their noise does not agree over several metres. When
 * they do, the device is under way, even though it has not yet left the noise. */
static bool speed_and_position_agree(FixFilter *filter, const Sample *sample)
{
    Run *run = &filter->rest.run;
    const Sample *last = &filter->last;
    const double speed_mps = (last->speed_mps + sample->speed_mps) / 2;
    const double least_mps = fmax(WALKING_MPS, 2.5 * filter->idle_speed_mps);

    run->claimed_m += speed_mps * (sample->time_s - last->time_s);
    run->n_steps++;
    if (speed_mps >= least_mps && MIN(last->speed_mps, sample->speed_mps) >= STILL_MPS) {
        const double covered_m = vector_chord_m(run->start, sample->at);

        if (!run_is_long(filter, sample))
            return false;
        if (covered_m > run->claimed_m / 1.5 && covered_m < run->claimed_m * 1.5)
            return true;
    }
    if (!isnan(speed_mps))
        filter->idle_speed_mps += (MIN(speed_mps, IDLE_MPS) - filter->idle_speed_mps) / 32;
    *run = (Run){.start = sample->at};
    return false;
}

static bool speed_explains(const Sample *last, const Sample *sample)
{
    return sample->speed_mps >= WALKING_MPS &&
           apart_m(last, sample) <= 1.5 * sample->speed_mps * span_s(last, sample);
}

/* A receiver that says it is standing gets a little more room. */
static double rest_radius_m(const Rest *rest, const Sample *sample)
{
    return noise_m(rest->accuracy_m, sample->accuracy_m) +
           (sample->speed_mps < STILL_MPS ? WANDER_M / 2 : 0);
}

/* The first fixes share one error, which only minutes average out. As the weight of a fix keeps
 * falling, the slowest real movement still gets away from the centre. */
static void refine_centre(Rest *rest, const Sample *last, const Sample *sample)
{
    const double share = rest->n_fixes < CENTRE_FIXES
                             ? 1.0 / ++rest->n_fixes
                             : MIN(sample->time_s - last->time_s, GAP_S) /
                                   (sample->time_s - rest->since_s + CENTRE_S);

    rest->centre = vector_towards(rest->centre, sample->at, share);
}

static Verdict judge_at_rest(FixFilter *filter, const Sample *sample, bool confirmed)
{
    Rest *rest = &filter->rest;
    const Sample *last = &filter->last;
    const double radius_m = rest_radius_m(rest, sample);
    const bool outside = vector_chord_m(rest->centre, sample->at) > radius_m;
    /* Creeping over the edge is no outlier, and needs no witness. */
    const bool jumped = fmax(apart_m(last, sample), 4 * filter->jitter_m) > radius_m / 2 &&
                        !speed_explains(last, sample);

    if (speed_and_position_agree(filter, sample))
        return set_off(filter, sample);
    if (outside && (confirmed || !jumped || span_s(last, sample) > GAP_S))
        return set_off(filter, sample);

    if (outside) {
        doubt(filter, sample);
    } else if (sample->accuracy_m < rest->accuracy_m / 2) {
        come_to_rest(filter, sample);
        return VERDICT_CORRECTS;
    } else if (sample->accuracy_m < rest->accuracy_m * 2) {
        refine_centre(rest, last, sample);
    }
    return VERDICT_NO_NEWS;
}

static bool too_poor_to_follow(const Sample *steady, const Sample *sample)
{
    const double accuracy_m = sample->accuracy_m;

    return (accuracy_m > COARSE_M ||
            (accuracy_m > POOR_M && accuracy_m > 3 * steady->accuracy_m)) &&
           apart_m(steady, sample) < noise_m(accuracy_m, 0) && !speed_explains(steady, sample);
}

static bool has_stopped(Travel *travel, const Sample *last, const Sample *sample)
{
    const double elapsed_s = sample->time_s - last->time_s;
    const double stride_m = margin_m(sample);
    const bool still = last->speed_mps < STILL_MPS && sample->speed_mps < STILL_MPS;

    travel->still_s = still ? travel->still_s + elapsed_s : 0;
    travel->smoothed =
        vector_towards(travel->smoothed, sample->at, elapsed_s / (elapsed_s + SMOOTHING_S));
    if (vector_chord_m(travel->milestone, travel->smoothed) > stride_m) {
        travel->milestone = travel->smoothed;
        travel->milestone_s = sample->time_s;
    }
    return (travel->still_s >= STILL_S && !travel->speed_is_off) ||
           sample->time_s - travel->milestone_s > PAUSE_S + stride_m / STILL_MPS;
}

static Verdict judge_under_way(FixFilter *filter, const Sample *sample)
{
    if (too_poor_to_follow(&filter->steady, sample))
        return VERDICT_NO_NEWS;
    if (has_stopped(&filter->travel, &filter->last, sample))
        come_to_rest(filter, sample);
    return VERDICT_MOVES;
}

/* gpsd's first word on an epoch often lacks the accuracy, so the one before stands in. */
static double accuracy_of(FixFilter *filter, const Fix *fix)
{
    const double before_m = filter->given_accuracy_m;

    filter->given_accuracy_m = fix->h_accuracy_m > 0 ? fix->h_accuracy_m : 0;
    if (filter->given_accuracy_m > 0)
        return filter->given_accuracy_m;
    return before_m > 0 ? before_m : GUESSED_ACCURACY_M;
}

/* Movement goes on, and noise turns back. This exposes a receiver that claims too much or nothing,
 * at rest and under way alike. */
static void learn_jitter(FixFilter *filter, const Sample *sample)
{
    const Vector step = vector_minus(sample->at, filter->last.at);
    const Vector before = filter->last_step;
    const bool back = vector_dot(step, before) < 0 && !speed_explains(&filter->last, sample);
    const double back_m = back ? sqrt(MIN(vector_dot(step, step), vector_dot(before, before))) : 0;

    filter->jitter_m += (MIN(back_m, MOST_JITTER_M) - filter->jitter_m) / 8;
    filter->last_step = step;
}

/* An outlier that admits to it. However long the fix before is ago, it needs a witness. */
static bool strays_as_it_worsens(const FixFilter *filter, const Sample *sample)
{
    const Sample *last = &filter->last;
    const double step_m = apart_m(last, sample);

    return sample->accuracy_m > 3 * last->accuracy_m && !speed_explains(last, sample) &&
           step_m > 1.5 * filter->pace_mps * span_s(last, sample) &&
           step_m < 2 * noise_m(sample->accuracy_m, 0);
}

static Judgement believe(FixFilter *filter, const Sample *sample, Verdict verdict)
{
    filter->last = *sample;
    filter->n_refused = 0;
    if (verdict != VERDICT_NO_NEWS)
        filter->steady = *sample;
    return (Judgement){.verdict = verdict, .margin_m = margin_m(sample)};
}

Judgement fix_filter_judge(FixFilter *filter, const Fix *fix, Vector at, double time_s)
{
    if (fix->point.lat_deg == 0 && fix->point.lon_deg == 0)
        return (Judgement){"it is at 0,0"};

    const double accuracy_m = fmax(accuracy_of(filter, fix), 2 * filter->jitter_m);
    const Sample sample = {at, time_s, accuracy_m, fix->speed_mps};
    if (!filter->started) {
        filter->started = true;
        come_to_rest(filter, &sample);
        return believe(filter, &sample, VERDICT_MOVES);
    }
    if (looks_zeroed(filter, fix->point, &sample))
        return (Judgement){"one coordinate leapt to 0"};

    /* When fix after fix disagrees with the last believed, it is that one that was wrong. */
    const bool confirmed = confirms_doubt(filter, &sample) || filter->n_refused >= MAX_REFUSED;
    if (!confirmed && !within_reach(filter, &sample)) {
        doubt(filter, &sample);
        filter->n_refused++;
        return (Judgement){"it jumped, and the next fix must confirm it"};
    }

    if (!confirmed && strays_as_it_worsens(filter, &sample)) {
        doubt(filter, &sample);
        return believe(filter, &sample, VERDICT_NO_NEWS);
    }

    const Sample *from = confirmed ? &filter->doubted : &filter->last;
    learn_jitter(filter, &sample);
    filter->pace_mps = apart_m(from, &sample) / span_s(from, &sample);
    filter->has_doubt = false;
    return believe(filter, &sample,
                   filter->moving ? judge_under_way(filter, &sample)
                                  : judge_at_rest(filter, &sample, confirmed));
}
