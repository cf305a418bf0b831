(ns visearch.model-test
  (:require [clojure.test :refer [are deftest is testing]]
            [knossos.model :as knossos]
            [visearch.core :as visearch]
            [visearch.sources :as sources]
            [visearch.support :refer [counter-model history keyed levels numbered shared-file thrown]])
  (:import (java.net URL URLClassLoader)
           (java.util Random)))

(defn- level [model ops]
  (let [result (visearch/measure {:model model, :realtime? true} ops)]
    (if (:exact? result) (:level result) [:at-least (:level result)])))

(defn- random-register-history [^Random random]
  (apply history (for [_ (range 7)
                       :let [process (.nextInt random 3)
                             value   #(.nextInt random 3)
                             outcome (if (zero? (.nextInt random 8)) :info :ok)]]
                   (case (.nextInt random 5)
                     (0 1) (let [v (value)] [process :write v v outcome])
                     (2 3) [process :read nil (value) outcome]
                     (let [v [(value) (value)]] [process :cas v v outcome])))))

(deftest a-knossos-register-agrees-with-the-built-in-one
  (let [random (Random. 1)
        ops    (apply keyed (interleave (range 400) (repeatedly #(random-register-history random))))]
    (doseq [realtime? [false true], demanded levels
            :let [measure  #(dissoc (visearch/measure (assoc % :realtime? realtime?, :level demanded) ops)
                                    :counterexample :type :summary)
                  expected (measure {:type :register})]]
      (is (< 0 (count (:failures expected)) 400))
      (is (= expected (measure {:model (knossos/cas-register)})))
      (is (= expected (measure {:model {:initial (knossos/cas-register), :part (constantly nil)}}))))))

(deftest a-knossos-register-is-the-built-in-one-only-where-they-mean-the-same
  (let [outcome (fn [& calls]
                  (let [{:keys [type level]} (visearch/measure {:model (knossos/cas-register)} (apply history calls))]
                    [(= :register type) level]))]
    (is (= [true :complete] (outcome [0 :write 1] [0 :read nil nil] [0 :read nil 1])))
    (is (= [true :weak] (outcome [0 :write 1] [0 :write 2] [0 :read nil 1])))
    (is (= [false :complete] (outcome [0 :write 1] [0 :read nil nil])))
    (is (= [false :complete] (outcome [0 :write 1 2] [0 :read nil 2])))))

(deftest stock-knossos-models-are-measured-exactly
  (are [model calls expected] (= expected (level model (apply history calls)))
    (knossos/mutex) [[0 :acquire nil] [0 :release nil] [1 :acquire nil]] :complete
    (knossos/mutex) [[0 :acquire nil] [1 :acquire nil] [0 :release nil]] :causal
    (knossos/mutex) [[0 :acquire nil] [0 :acquire nil]] :weak
    (knossos/fifo-queue) [[0 :enqueue 1] [0 :enqueue 2] [1 :dequeue nil 1]] :complete
    (knossos/fifo-queue) [[0 :enqueue 1] [0 :enqueue 2] [1 :dequeue nil 2]] :monotonic
    (knossos/multi-register {:x 0}) [[0 :txn [[:read :x nil] [:write :x 1]] [[:read :x 0] [:write :x 1]]]
                                     [1 :txn [[:read :x nil] [:write :x 2]] [[:read :x 0] [:write :x 2]]]] :causal))

(defrecord Stack [items]
  knossos.model.Model
  (step [this {:keys [f value]}]
    (case f
      :push (update this :items conj value)
      :get (if (= value (peek items)) this (knossos/inconsistent "not on top"))
      :read (if (and (seq items) (= value (peek items)))
              (update this :items pop)
              (knossos/inconsistent "not on top")))))

(deftest a-users-knossos-model-needs-no-more-than-its-step
  (is (= :weak (level (->Stack []) (history [0 :push 1] [0 :get nil nil]))))
  (testing "even if its :read changes the state"
    (is (= :complete (level (->Stack []) (history [0 :push 1] [0 :push 2] [1 :read nil 2] [1 :read nil 1]))))))

(deftest a-level-that-rests-on-an-unknown-effect-is-unknown
  (let [ticket {:initial 0, :step #(if (= %1 (:value %2)) (inc %1) :visearch/inconsistent)}
        ops    (history [0 :take nil 0] [1 :take nil 0] [1 :take nil 1] [0 :take nil 3])]
    (is (= :violated (get-in (visearch/measure {:model ticket} ops) [:levels :complete])))
    (is (= :unknown (get-in (visearch/measure {:model ticket} ops) [:levels :causal])))
    (is (= :causal (level (assoc ticket :effect (fn [taken _] (inc taken))) ops)))))

(deftest the-model-sees-the-whole-op
  (let [seen (atom #{})
        step (fn [state op] (swap! seen conj (select-keys op [:f :type :argument :value])) state)
        ops  (keyed :k (history [0 :ask 1 (sorted-set 2)] [1 :tell 3 :ignored :info]))]
    (visearch/measure {:model {:initial nil, :step step, :role #(do (step nil %) :both)}} ops)
    (is (= #{{:f :ask, :type :ok, :argument 1, :value #{2}} {:f :tell, :type :info, :argument 3, :value 3}} @seen))
    (is (some (comp sorted? :value) @seen)))
  (doseq [owner-of [:process #(:process (into {} %)) #(:process (assoc % :x 1))]
          :let [lock {:initial nil
                      :step    (fn [owner op]
                                 (case (:f op)
                                   :acquire (if owner :visearch/inconsistent (owner-of op))
                                   :release (when-not (= owner (owner-of op)) :visearch/inconsistent)))}
                valid? #(:valid? (visearch/measure {:model lock, :level :complete, :realtime? true}
                                                   (keyed :k (apply history %))))]]
    (is (true? (valid? [[0 :acquire nil] [0 :release nil] [1 :acquire nil] [1 :release nil]])))
    (is (false? (valid? [[0 :acquire nil] [0 :release nil] [0 :acquire nil] [1 :release nil]])))))

(def ^:private many-counters
  (apply keyed (mapcat (fn [k] [k (history [0 :add 1] [1 :add 1] [2 :read nil 2])]) (range 2000))))

(deftest steps-are-cached
  (let [steps (atom 0)
        model (update counter-model :step #(fn [state op] (swap! steps inc) (% state op)))]
    (is (= :complete (level model many-counters)))
    (is (< 0 @steps 20))))

(def ^:private distinct-counters
  (apply keyed (mapcat (fn [k] [k (history [0 :add k] [1 :add 1] [2 :read nil (inc k)])]) (range 2000))))

(def ^:dynamic *bound* false)

(deftest the-model-runs-with-the-callers-bindings-and-class-loader
  (let [thread (Thread/currentThread)
        before (.getContextClassLoader thread)
        loader (URLClassLoader. (make-array URL 0) before)
        seen   (atom #{})
        model  (update counter-model :step
                       #(fn [state op]
                          (swap! seen conj [*bound* (.getContextClassLoader (Thread/currentThread))
                                            (.isDaemon (Thread/currentThread))])
                          (% state op)))]
    (.setContextClassLoader thread loader)
    (try
      (binding [*bound* true]
        (is (true? (:valid? (visearch/measure {:model model, :threads 3} distinct-counters)))))
      (finally (.setContextClassLoader thread before)))
    (is (= #{[true loader true]} @seen))))

(deftest what-the-model-throws-comes-back
  (doseq [failure  [(ex-info "mine" {}) (IllegalArgumentException.) (AssertionError.)]
          function [:step :role :part]]
    (is (identical? failure (thrown #(visearch/measure {:model (assoc counter-model function (fn [& _] (throw failure)))}
                                                       many-counters)))))
  (let [endless (fn endless [state op] (inc (endless state op)))]
    (is (instance? StackOverflowError
                   (thrown #(visearch/measure {:model (assoc counter-model :step endless)} many-counters))))))

(deftest a-model-that-fills-the-heap-gives-unknown
  (let [model  (assoc counter-model :step (fn [_ _] (long-array Integer/MAX_VALUE)))
        result (visearch/measure {:model model} (history [0 :add 1] [0 :read nil 1]))]
    (is (= :unknown (:valid? result)))
    (is (re-find #"memory" (:advice result)))))

(deftest a-role-that-the-step-belies-is-an-error
  (are [role pattern] (re-find pattern (ex-message (thrown #(level (assoc counter-model :role role)
                                                                   (history [0 :add 1] [0 :read nil 5])))))
    (constantly :query) #"changed the state"
    (constantly :read) #":role gave :read"))

(def ^:private strings-by-key
  {:initial ""
   :step    (fn [text {:keys [f value]}]
              (case f
                :put value
                :append (str text value)
                :get (if (= text value) text :visearch/inconsistent)))
   :role    (comp {:put :update, :append :update, :get :query} :f)
   :part    :key})

(deftest parts-have-a-state-each-but-are-measured-together
  (let [on-keys (fn [ks ops] (numbered (map #(assoc %2 :key %1) (mapcat #(list % %) ks) ops)))]
    (is (= :complete (level strings-by-key (on-keys "aba" (history [0 :put "x"] [0 :put "y"] [0 :get nil "x"])))))
    (is (= :causal (:level (visearch/measure {:model strings-by-key}
                                             (on-keys "abba" (history [0 :put "x"] [0 :get nil ""]
                                                                      [1 :put "y"] [1 :get nil ""]))))))))

(deftest public-histories-get-their-authors-verdicts
  (doseq [[folder model] {"knossos/mutex"          (knossos/mutex)
                          "knossos/multi-register" (knossos/multi-register {:x 0, :y 0})
                          "porcupine/kv"           strings-by-key}
          file           (some-> (shared-file (str "public/" folder)) file-seq sort)
          :when          (.isFile file)
          :let           [ops    (sources/read-history file)
                          valid? #(:valid? (visearch/measure {:model model, :level :complete, :realtime? true
                                                              :timeout-ms %}
                                                             ops))]]
    ;; Weaker levels may use up any time that they are given, so it starts short.
    (is (= (not (re-find #"bad" (.getPath file)))
           (->> '(2000 20000 600000) (map valid?) (remove #{:unknown}) first))
        (str file))))

(def ^:private enable-wins-flag
  {:initial false
   :step    (fn [enabled? {:keys [f value]}]
              (case f
                :enable true
                :disable false
                :read (if (= enabled? value) enabled? :visearch/inconsistent)))
   :role    (comp {:enable :update, :disable :update, :read :query} :f)
   :resolve (fn [updates]
              (let [cancelled (set (mapcat :saw (filter (comp #{:disable} :f :op) updates)))]
                (boolean (some #(and (= :enable (:f (:op (updates %)))) (not (cancelled %)))
                               (range (count updates))))))})

(deftest a-model-may-resolve-conflicts
  (let [crossed #(history [0 :enable nil] [1 :enable nil] [0 %1 nil] [1 :disable nil] [1 :read nil %2])
        final   (fn [ops] (mapv #(cond-> % (= :read (:f %)) (assoc :final? true)) ops))
        valid?  #(:valid? (visearch/measure {:model %1, :expect :causal} (final %2)))]
    (is (true? (valid? enable-wins-flag (crossed :disable false))))
    (is (false? (valid? enable-wins-flag (crossed :disable true))))
    (is (true? (valid? enable-wins-flag (crossed :enable true)))))
  (let [flags  (fn [model] (assoc model :part :key))
        on     (fn [ks ops] (map #(assoc %2 :key %1) (mapcat #(list % %) ks) ops))
        ;; For both enables to win in one order, each would follow the other session's later disable.
        raced  (on "xyyxxy" (history [0 :enable nil] [0 :disable nil] [1 :enable nil] [1 :disable nil]
                                     [1 :read nil true] [0 :read nil true]))]
    (is (= :causal (level (flags enable-wins-flag) raced)))
    (is (= :weak (level (flags (dissoc enable-wins-flag :resolve)) raced)))))
