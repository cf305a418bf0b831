(ns visearch.core
  "Measures the consistency level of a replicated data type from a Jepsen history.

  The levels, weakest first, are :weak, :basic, :monotonic, :peer, :causal and :complete."
  (:require [visearch.internal.options :as options]
            [visearch.internal.run :as run]))

(defn measure
  "Finds the strongest level that `history`, a sequence of Jepsen ops, satisfies. Needs no Jepsen.

  Each option of the command is one here: a switch ends in ?, and a time in -ms. The main ones:

    :expect            what the store promises, such as :eventual, :causal or :linearizable
    :level             or the level that :valid? demands; :weak by default
    :realtime?         no operation sees one that was invoked after it completed
    :converge?         final queries see all that completed before them
    :max-staleness-ms  an operation sees all that completed this long before it began
    :staleness?        measures the least such bound
    :type              such as :set, :map, :register, :list or :queue; inferred if absent
    :model             your own type: a Knossos model, or a map as below
    :initial           a register's or counter's start, or a map's value for an unwritten key
    :independent?      each :value is [key value]; by default, whether they are independent tuples
    :rename, :ignore   a map from one :f to another, and a collection of those to drop
    :timeout-ms        for each key; 60000 by default
    :total-timeout-ms  for the whole call

  A model of plain functions, of which only :initial and :step are needed:

    :initial  the first state
    :step     (fn [state op]) gives the next state, or :visearch/inconsistent
    :role     (fn [op]) gives :query, :update or :both
    :effect   (fn [state op]) gives the state after an op that :step rejects in `state`
    :part     (fn [op]) names the part of the object, with a state of its own, that op touches
    :resolve  (fn [updates]) gives a CRDT's state after the updates that a query sees, each
              {:op op, :saw the set of the places of those that it had seen}

  Returns a map of :valid? (true, false or :unknown), :level (the strongest proved, or :none),
  :exact?, :levels (each level's verdict), :convergence, a :summary in words, a :counterexample if a
  level is violated, :advice if one is unknown, and any :warnings.
  A keyed history adds :histories, :violations, :unknown and :failures.

  Throws on a history that cannot be read, and InterruptedException when interrupted."
  [options history]
  (:result (run/run (options/parse options) history {})))

(defn checker
  "A jepsen.checker/Checker that takes the options of `measure` and returns its result.

  Once :valid? is known it goes on measuring for :measure-ms, 2000 by default.
  In a named test it also writes an HTML page to the store folder, and gives the file's name as
  :page. Throws at once on an option that is unknown or wrong."
  [options]
  (let [options (doto (options/parse options) run/validate)]
    ((requiring-resolve 'visearch.internal.jepsen/checker) options)))
