(ns visearch.core
  "Checks a Jepsen history against what the store promises, and measures what it really gives.

  The levels, weakest first, are :weak, :basic, :monotonic, :peer, :causal and :complete."
  (:require [visearch.internal.options :as options]
            [visearch.internal.run :as run]))

(defn measure
  "Checks `history`, a sequence of Jepsen ops, and finds the strongest level that it satisfies.
  Needs no Jepsen.

  Each option of the command is one here: a switch ends in ?, and a time in -ms. The main ones:

    :expect            what the store promises, such as :causal, :linearizable or :snapshot-isolation,
                       or a collection of such claims. \"sequential if node=n2\" is a claim for only
                       some ops, and so is an op's own :expect.
    :level             or the level that :valid? demands. With neither, a Knossos :model must be
                       linearizable, and anything else eventual.
    :claims?           decides every claim; the default for transactions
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

  Returns the fields of the command's JSON as Clojure data. The main ones are :valid? (true, false or
  :unknown), a :summary in words, the :type, :level (the strongest proved, or :none), :levels and
  :claims (the verdict of each), :convergence, :anomalies, a :counterexample with your own :ops,
  :advice if something is unknown, and any :warnings.
  A keyed history adds :histories, :violations, :unknown and :failures.

  Throws on a history that cannot be read, and InterruptedException when interrupted."
  [options history]
  (:result (run/run (options/parse options) history {})))

(defn checker
  "A jepsen.checker/Checker that takes the options of `measure` and returns its result.

  Once :valid? is known it goes on measuring for :measure-ms, 2000 by default.
  In a named test it also writes an HTML page to the store folder, and gives the file's name as
  :page. Throws at once on an option that is unknown or wrong."
  ([]
   (checker {}))
  ([options]
   (let [options (doto (options/parse options) run/validate)]
     ((requiring-resolve 'visearch.internal.jepsen/checker) options))))
