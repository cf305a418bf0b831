(ns visearch.core
  "Measures the consistency level of a replicated data type from a Jepsen history.

  The levels, weakest first, are :weak, :basic, :monotonic, :peer, :causal and :complete."
  (:require [visearch.internal.options :as options]
            [visearch.internal.run :as run]))

(defn measure
  "Finds the strongest level that `history`, a sequence of Jepsen ops, satisfies. Needs no Jepsen.

  Options:

    :type              :set, :map, :priority-queue, :rpq, :register or :counter; inferred if absent
    :model             your own type: a Knossos model, or a map as below
    :level             the level that :valid? demands; :weak by default
    :realtime?         no operation sees one that was invoked after it completed
    :initial           a register's or counter's start, or a map's value for an unwritten key
    :independent?      each :value is [key value]; by default, whether they are independent tuples
    :timeout-ms        for each key; 60000 by default
    :total-timeout-ms  for the whole call
    :threads           all cores by default

  A model of plain functions, of which only :initial and :step are needed:

    :initial  the first state
    :step     (fn [state op]) gives the next state, or :visearch/inconsistent
    :role     (fn [op]) gives :query, :update or :both
    :effect   (fn [state op]) gives the state after an op that :step rejects in `state`
    :part     (fn [op]) names the part of the object, with a state of its own, that op touches

  Returns a map of :valid? (true, false or :unknown), :level (the strongest proved, or :none),
  :exact?, :levels (each level's verdict), a :counterexample if a level is violated, and :advice if
  one is unknown. A keyed history adds :histories, :violations, :unknown and :failures.

  Throws on a history that cannot be read, and InterruptedException when interrupted."
  [options history]
  (:result (run/run (options/parse options) history nil)))

(defn checker
  "A jepsen.checker/Checker that takes the options of `measure` and returns its result.

  In a named test it also writes an HTML page to the store folder, and gives the file's name as
  :page. Throws at once on an option that is unknown or wrong."
  [options]
  (let [options (options/parse options)]
    ((requiring-resolve 'visearch.internal.jepsen/checker) options)))
