(ns visearch.real-jepsen.stock-test
  "Each of Jepsen's stock workloads and checkers beside the options that docs/jepsen.md gives for it,
  on a correct store and on a faulty one."
  (:require [clojure.test :refer [deftest is testing use-fixtures]]
            [jepsen.checker :as checker]
            [jepsen.generator :as gen]
            [jepsen.independent :as independent]
            [jepsen.tests.adya :as adya]
            [jepsen.tests.bank :as bank]
            [jepsen.tests.causal :as causal]
            [jepsen.tests.causal-reverse :as causal-reverse]
            [jepsen.tests.cycle.append :as append]
            [jepsen.tests.cycle.wr :as wr]
            [jepsen.tests.kafka :as kafka]
            [jepsen.tests.linearizable-register :as linearizable-register]
            [jepsen.tests.long-fork :as long-fork]
            [knossos.model :as knossos]
            [visearch.core :as visearch]
            [visearch.real-jepsen.elle-test :refer [perform]]
            [visearch.real-jepsen.harness :as harness]
            [visearch.support :refer [thrown]]))

(use-fixtures :once harness/with-pair-indexes)

;; An object is a function of a state, :f and :value, which gives the next state and the result,
;; or nil to refuse.

(defn- register [initial]
  (fn [state f value]
    (case f
      (:read :read-init) [state (or state initial)]
      :write [value value]
      :cas (when (= state (first value)) [(second value) value]))))

(defn- mutex [held? f _]
  (when (= (boolean held?) (= :release f)) [(not held?) nil]))

(defn- grow-only-set [elements f value]
  (if (= :read f) [elements (set elements)] [(conj elements value) value]))

(defn- counter [total f value]
  (case f
    :add [(+ (or total 0) value) value]
    :read [total (or total 0)]
    :generate [(inc (or total 0)) (or total 0)]))

(defn- queue [messages f value]
  (case f
    :enqueue [(conj (vec messages) value) value]
    :dequeue (when (seq messages) [(rest messages) (first messages)])
    :drain [nil (vec messages)]))

(defn- transactional [state _f steps]
  (perform (or state {}) steps))

(defn- store
  "A client of one `object` for each key. With `split?`, the nodes never hear of each other."
  [object split?]
  (let [states (atom {})]
    (harness/client
     (fn [node {:keys [f value] :as op}]
       (let [keyed?    (independent/tuple? value)
             [k value] (if keyed? value [nil value])
             place     [k (when split? node)]]
         (locking states
           (if-let [[state result] (object (@states place) f value)]
             (do (swap! states assoc place state)
                 (assoc op :type :ok, :value (cond->> result keyed? (independent/tuple k))))
             (assoc op :type :fail))))))))

(defn- forgetting
  "An object whose operation `forgotten` changes nothing."
  [forgotten object]
  (fn [state f value]
    (cond-> (object state f value) (= forgotten f) (some-> (assoc 0 state)))))

(defn- ops [f values]
  (map #(hash-map :f f, :value %) values))

(defn- mixed [& generators]
  (gen/limit 150 (gen/mix generators)))

(defn- adds-and-reads []
  (gen/phases (mixed (ops :add (range)) (repeat {:f :read}))
              (gen/each-thread {:f :read, :final? true})))

(defn- messages []
  (mixed (ops :enqueue (range)) (ops :enqueue (iterate dec -1)) (repeat {:f :dequeue})))

(defn- rows
  "The :faulty object is by default the correct one, split between the nodes."
  []
  (let [nodes {:nodes harness/nodes}]
    {:linearizable-register
     {:object    (register nil)
      :generator (gen/limit 300 (:generator (linearizable-register/test nodes)))
      :theirs    (independent/checker (checker/linearizable {:model (knossos/cas-register)}))
      :ours      [{:expect :linearizable} {:model (knossos/cas-register)}]}
     :mutex
     {:object    mutex
      :generator (mixed (repeat {:f :acquire}) (repeat {:f :release}))
      :theirs    (checker/linearizable {:model (knossos/mutex)})
      :ours      [{:expect :linearizable} {:model (knossos/mutex)}]}
     :set
     {:object    grow-only-set
      :generator (gen/phases (mixed (ops :add (range))) {:f :read})
      :theirs    (checker/set)
      :ours      [{:expect :eventual, :settle-ms 0} {:settle-ms 0}]}
     :set-full
     {:object    grow-only-set
      :generator (adds-and-reads)
      :theirs    (checker/set-full)
      :ours      [{:expect :eventual} {}]}
     :linearizable-set-full
     {:object    grow-only-set
      :generator (adds-and-reads)
      :theirs    (checker/set-full {:linearizable? true})
      :ours      [{:expect :eventual, :max-staleness-ms 0}]}
     :counter
     {:object    counter
      :generator (mixed (ops :add (repeat 1)) (repeat {:f :read}))
      :theirs    (checker/counter)
      :ours      [{:max-staleness-ms 0}]}
     :unique-ids
     {:object    counter
      :generator (mixed (repeat {:f :generate}))
      :theirs    (checker/unique-ids)
      :ours      [{:expect :linearizable}]}
     :queue
     {:object    queue
      :faulty    (forgetting :dequeue queue)
      :generator (messages)
      :theirs    (checker/queue (knossos/unordered-queue))
      :ours      [{:type :queue, :expect :linearizable}]}
     :total-queue
     {:object    queue
      :faulty    (forgetting :enqueue queue)
      :generator (gen/phases (messages) (gen/each-thread {:f :drain}))
      :theirs    (checker/total-queue)
      :ours      [{:type :queue, :expect :eventual}]}
     :append
     {:object    transactional
      :generator (gen/limit 150 (append/gen {}))
      :theirs    (append/checker {:max-plot-bytes 0})
      :ours      [{:expect :strict-serializable}]}
     :wr
     {:object    transactional
      :generator (gen/limit 150 (wr/gen {}))
      :theirs    (wr/checker {:max-plot-bytes 0})
      :ours      [{:expect :strict-serializable}]}
     :long-fork
     {:object    transactional
      :generator (gen/limit 300 (long-fork/generator 2))
      :theirs    (long-fork/checker 2)
      :ours      [{:expect :prefix}]}
     :causal
     {:object    (register 0)
      :faulty    (register 7)
      :generator (gen/limit 2 (:generator (causal/test {:time-limit 60})))
      :ours      [{:expect :causal}]}
     ;; The stock generator never gets beyond its first operation. This is what it is meant to do.
     :causal-with-writes
     {:object    (register 0)
      :faulty    (forgetting :write (register 0))
      :generator (independent/concurrent-generator
                  1 (range 6) (fn [_] (map #(gen/once (gen/map (fn [op] (assoc op :link :init)) %))
                                           [causal/ri causal/cw1 causal/r causal/cw2 causal/r])))
      :theirs    (:checker (causal/test {:time-limit 60}))
      :ours      [{:expect :causal}]}
     :causal-reverse
     {:object    grow-only-set
      :generator (gen/limit 600 (:generator (causal-reverse/workload (assoc nodes :per-key-limit 8))))
      :theirs    (independent/checker (causal-reverse/checker))
      :ours      [{:expect :linearizable}]}}))

(deftest ours-agree-with-the-stock-checkers
  (doseq [correct? [true false]
          [row {:keys [object faulty generator theirs ours]}] (sort-by key (rows))]
    (testing [row (if correct? :correct :faulty)]
      (harness/run-test
       {:client      (if correct? (store object false) (store (or faulty object) (not faulty)))
        :concurrency 6
        :generator   (gen/clients generator)
        :checker     (checker/compose (cond-> (zipmap (map pr-str ours) (map visearch/checker ours))
                                        theirs (assoc "Jepsen" theirs)))}
       (fn [{:keys [results]}]
         (doseq [[name {:keys [valid? summary error]}] (dissoc results :valid?)]
           (is (= correct? valid?) (str name " " summary (:cause error)))))))))

(deftest a-key-with-only-a-nil-read-is-valid
  (harness/run-test
   {:client    (store (register nil) false)
    :generator (gen/clients (independent/sequential-generator
                             [0 1] {0 [{:f :read}], 1 [{:f :write, :value 1} {:f :read}]}))
    :checker   (independent/checker (visearch/checker {:expect :linearizable}))}
   #(is (true? (:valid? (:results %))))))

(deftest what-cannot-be-replaced-is-an-error-that-says-so
  (doseq [[workload test read]
          [["bank" (bank/test) (constantly {0 60, 1 40})]
           ["kafka" (assoc (kafka/workload {:sub-via #{:assign}, :txn? true}) :sub-via #{:assign}) identity]
           ["adya" {:generator (adya/g2-gen)} identity]]]
    (harness/run-test
     (assoc (dissoc test :final-generator :wrap-generator)
            :client      (harness/client (fn [_node op] (cond-> (assoc op :type :ok) (= :read (:f op)) (update :value read))))
            :concurrency 2
            :generator   (gen/clients (gen/limit 40 (:generator test)))
            :checker     (checker/unbridled-optimism))
     (fn [{:keys [history]}]
       (is (re-find (re-pattern (str "(?i)" workload))
                    (str (ex-message (thrown #(visearch/measure {:expect :serializable} history))))))))))
