(ns visearch.workload
  "Jepsen workloads that measure a replicated data type.

  A store's level shows while its replicas disagree, which is briefly. So a
  workload is many short bursts of colliding operations, each on a fresh key
  and measured as a history of its own.

  `bursts` and `final-reads` need no Jepsen on the classpath."
  (:require [visearch.core :as visearch])
  (:import (clojure.lang MapEntry)
           (java.util SplittableRandom)))

(set! *warn-on-reflection* true)

(def ^:private defaults
  {:bursts          1000
   :operations      [15 17]
   :clients         [3 5]
   :update-fraction 0.6
   :elements        (range 6)
   :reuse-fraction  0
   :priorities      [0 100]
   :increments      [-50 50]})

(def ^:private burst-options
  (into [:seed :updates :queries] (keys defaults)))

(def ^:private type-weights
  "Each type's operations with their default weights; 0 means on request."
  (let [members    {:updates {:add 1, :remove 1}
                    :queries {:contains 3, :size 1, :read 0}}
        priorities {:updates {:insert 2, :inc 1, :remove 1, :extract-max 0}
                    :queries {:get-pri 1, :get-max 1, :size 0}}
        messages   {:updates {:enqueue 1}
                    :queries {:dequeue 1}}]
    {:set             members
     :add-wins-set    members
     :remove-wins-set members
     :map             {:updates {:put 1, :remove 0}
                       :queries {:get 3, :size 1, :contains-value 0}}
     :priority-queue  priorities
     :rpq             priorities
     :mv-register     {:updates {:write 1}, :queries {:read 1}}
     :list            {:updates {:append 1}, :queries {:read 1}}
     :queue           messages
     :fifo-queue      messages}))

;; Options

(defn- interval? [x]
  (and (sequential? x) (= 2 (count x)) (every? int? x) (apply <= x)))

(defn- positive-interval? [x]
  (and (interval? x) (pos? (first x))))

(defn- fraction? [x]
  (and (number? x) (<= 0 x 1)))

(defn- weights-rule [known]
  [#(and (map? %)
         (every? known (keys %))
         (every? nat-int? (vals %))
         (some pos? (vals %)))
   (str "a map from some of " (vec (sort (keys known)))
        " to whole weights, not all 0")])

(defn- rules
  "For each option, a predicate and the words for what it accepts."
  [{:keys [updates queries]}]
  (let [counts   [positive-interval? "a positive integer or a range [low high]"]
        integers [interval? "an integer or a range [low high]"]
        fraction [fraction? "a number from 0 to 1"]]
    {:bursts          [(some-fn nil? pos-int?) "a positive integer, or nil for no end"]
     :seed            [int? "an integer"]
     :operations      counts
     :clients         counts
     :priorities      integers
     :increments      integers
     :update-fraction fraction
     :reuse-fraction  fraction
     :elements        [#(and (coll? %) (seq %)) "a collection that is not empty"]
     :updates         (weights-rule updates)
     :queries         (weights-rule queries)}))

(defn- reject! [option value expected]
  (throw (ex-info (str "visearch.workload: " option " must be " expected
                       ", not " (pr-str value))
                  {:option option, :value value})))

(defn- settings
  "Checks the options, and fills in the defaults."
  [opts]
  (let [weights (or (type-weights (:type opts))
                    (reject! :type (:type opts)
                             (str "one of " (vec (sort (keys type-weights))))))
        given   (merge defaults weights
                       {:seed (.nextLong (SplittableRandom.))}
                       (select-keys opts burst-options))
        merged  (reduce (fn [m k] (update m k #(if (int? %) [% %] %)))
                        given
                        [:operations :clients :priorities :increments])]
    (when-let [unknown (first (remove (conj (set burst-options) :type) (keys opts)))]
      (throw (ex-info (str "visearch.workload: unknown option " (pr-str unknown))
                      {:option unknown})))
    (doseq [[option [valid? expected]] (rules weights)
            :when (not (valid? (merged option)))]
      (reject! option (given option) expected))
    (update merged :elements vec)))

;; Bursts

(defn- between [^SplittableRandom random [low high]]
  (.nextLong random (long low) (inc (long high))))

(defn- chance? [^SplittableRandom random fraction]
  (< (.nextDouble random) fraction))

(defn- pick [random choices]
  (nth choices (between random [0 (dec (count choices))])))

(defn- pick-weighted [random weights]
  ;; Sorted, so that a seed means the same whatever the map's order.
  (loop [[[choice weight] & more] (sort-by key weights)
         ticket                   (between random [1 (reduce + (vals weights))])]
    (if (<= ticket weight)
      choice
      (recur more (long (- ticket weight))))))

(defn- next-operation
  "Draws the operation that follows those in the vector `earlier`."
  [random {:keys [updates queries elements] :as settings} earlier]
  (let [f        (pick-weighted random (if (chance? random (:update-fraction settings))
                                         updates
                                         queries))
        added    (filterv (comp #{:add :put :insert} :f) earlier)
        element  (if (and (seq added) (chance? random (:reuse-fraction settings)))
                   (:element (pick random added))
                   (pick random elements))
        position (count earlier)]
    {:f       f
     :element element
     :value   (case f
                (:add :remove)            element
                (:contains :get :get-pri) [element nil]
                ;; Distinct values let each `get` name the `put` that it saw.
                :put                      [element position]
                (:write :append :enqueue) position
                :contains-value           [(if (seq added)
                                             (second (:value (pick random added)))
                                             position)
                                           nil]
                :insert                   [element (between random (:priorities settings))]
                :inc                      [element (between random (:increments settings))]
                (:size :read :get-max :extract-max :dequeue) nil)}))

(defn- invocation [k f value]
  ;; A map entry is what `jepsen.independent/tuple` makes.
  {:type :invoke, :f f, :value (MapEntry/create k value)})

(defn- burst [settings k seed]
  (let [random  (SplittableRandom. (long seed))
        size    (between random (:operations settings))
        clients (min size (between random (:clients settings)))
        drawn   (nth (iterate #(conj % (next-operation random settings %)) []) size)
        ops     (map #(invocation k (:f %) (:value %)) drawn)]
    (mapv #(vec (take-nth clients (drop % ops))) (range clients))))

(defn bursts
  "The bursts of a workload as a lazy sequence of plain data, for harnesses
  other than Jepsen. A burst is a vector of sessions, and a session is a vector
  of invocations such as `{:type :invoke, :f :add, :value [key 3]}`. Keys count
  from 0. Takes the options of `workload`, except those of the checker."
  [opts]
  (let [{:keys [seed bursts] :as settings} (settings opts)
        random (SplittableRandom. (long seed))]
    (map (partial burst settings)
         (if bursts (range bursts) (range))
         (repeatedly #(.nextLong random)))))

(defn- updated-elements [ops]
  (distinct (for [{f :f, [_ value] :value} ops
                  :when (#{:add :remove :put :insert :inc} f)]
              (if (#{:add :remove} f) value (first value)))))

(defn final-reads
  "The invocations with which one client reads all that a burst has left, each
  marked `:final? true`. Takes the options that made the burst."
  [opts burst]
  (let [queries (:queries (settings opts))
        ops     (apply concat burst)
        k       (key (:value (first ops)))
        known   (:queries (type-weights (:type opts)))
        lookup  (some #{:contains :get :get-pri} (keys known))]
    (mapv #(assoc % :final? true)
          (cond
            (:dequeue known)                           [(invocation k :drain nil)]
            (or (nil? lookup) (pos? (:read queries 0))) [(invocation k :read nil)]
            :else (for [element (updated-elements ops)]
                    (invocation k lookup [element nil]))))))

;; Jepsen

(defn- gen
  "Calls the function of `jepsen.generator` with this name."
  [function & args]
  (apply (requiring-resolve (symbol "jepsen.generator" (name function))) args))

(defn- burst-generator
  "Waits for the previous burst to end, then runs each session on its own
  thread. Sessions share threads when there are too few. Notes the burst in the
  atom `begun`, since a time limit may keep later ones from running."
  [begun k sessions]
  (gen :synchronize
       ;; Jepsen calls a function again when its result runs out; the limit stops that.
       (gen :limit (transduce (map count) + sessions)
            (fn [_test context]
              (swap! begun assoc k sessions)
              (let [threads (sort (gen :all-threads context))]
                (apply gen :any (map #(gen :on-threads #{%1} %2)
                                     (cycle threads)
                                     sessions)))))))

(defn ending
  "A generator that ends a test so that it shows convergence: the nemesis runs
  the generator `:heal`, nothing happens for `:settle-ms` (5000), and then every
  client performs the ops that `(reads)` returns, marked as final."
  [{:keys [heal settle-ms]} reads]
  (gen :phases
       (gen :nemesis heal)
       (gen :sleep (/ (or settle-ms 5000) 1000.0))
       (gen :clients (delay (gen :each-thread (mapv #(assoc % :final? true) (reads)))))))

(defn workload
  "Returns `{:generator ..., :checker ..., :concurrency n, :seed s}`, to merge
  into a Jepsen test that has a client. Each `:value` is an independent tuple,
  and the client must treat each key as an object that starts empty.

    :type             :set, :add-wins-set, :remove-wins-set, :map, :priority-queue,
                      :rpq, :mv-register, :list, :queue or :fifo-queue; required
    :bursts           how many bursts (1000); nil for no end
    :operations       operations in a burst ([15 17])
    :clients          clients that share a burst ([3 5])
    :update-fraction  the share of updates (0.6)
    :elements         the elements, or a map's keys (0 to 5)
    :reuse-fraction   the share of operations aimed at an element that the
                      burst has already added (0)
    :updates          weights of updates, such as {:add 2, :remove 1}
    :queries          weights of queries, such as {:contains 1}
    :priorities       priorities of :insert ([0 100])
    :increments       amounts of :inc ([-50 50])
    :seed             fixes the operations, though not their timing
    :wrap             a function that adds pacing, a nemesis or a time limit to
                      the generator of the bursts
    :final-reads?     whether the bursts are followed by an `ending`; by default,
                      if :expect, :converge? or :heal is given
    :heal             the nemesis's generator for that ending

  A range includes both ends, and one integer may stand for it. Every other
  option goes to `visearch.core/checker`."
  [{:keys [wrap final-reads?] :as opts}]
  (when-not (or (nil? wrap) (fn? wrap))
    (reject! :wrap wrap "a function from a generator to a generator"))
  (when-not (or (nil? final-reads?) (boolean? final-reads?))
    (reject! :final-reads? final-reads? "true or false"))
  (let [own       (select-keys opts (conj burst-options :type))
        {:keys [seed clients]} (settings own)
        checker   (visearch/checker (assoc (apply dissoc opts :wrap :final-reads? :heal burst-options)
                                           :independent? true))
        begun     (atom (sorted-map))
        generator (->> (bursts (assoc own :seed seed))
                       (map-indexed (partial burst-generator begun))
                       (gen :clients)
                       ((or wrap identity)))]
    {:checker     checker
     :generator   (if (if (nil? final-reads?) (some opts [:expect :converge? :heal]) final-reads?)
                    (gen :phases generator (ending opts #(mapcat (partial final-reads own) (vals @begun))))
                    generator)
     :concurrency (second clients)
     :seed        seed}))
