(ns ^:no-doc visearch.internal.callbacks
  "Answers the library's questions about a user's model.

  The library takes calls with equal names and values for the same call, and is much faster with
  queries that it knows as such. So a first attempt assumes that the model reads only :f and :value,
  and that :read and :get change nothing. A model that shows otherwise ends the attempt, and the
  next one assumes less."
  (:require [visearch.internal.history :as history]
            [visearch.internal.model :as model]
            [visearch.internal.tracked-map :as tracked-map])
  (:import (clojure.lang MapEntry Var)
           (java.nio.charset StandardCharsets)
           (java.util ArrayList HashMap)
           (visearch.internal EdnWriter Model)))

(def first-assumptions
  "The other keys of an op that the model reads, and the names of its queries if it has no :role."
  {:op-keys #{}, :queries #{:read :get}})

(defn within-heap
  "The options with a memory limit that suits a model, whose states live in the JVM's heap."
  [options]
  (merge {:memory-limit (min (quot (.maxMemory (Runtime/getRuntime)) 2) (bit-shift-left 2 30))} options))

(defn- unkeyed [value keyed?]
  (if (and keyed? (history/pair? value)) (second value) value))

(defn- timed-call
  "A call that is one record, as a model sees a completed op."
  [{:keys [value result] :as op}]
  (assoc op :argument value, :value (if (contains? op :result) result value)))

(defn model-ops
  "The ops as a model is told them: renamed, and with an independent key in the :value."
  [history keyed? renames]
  (if (or renames (some #(or (:start %) (and keyed? (:key %))) history))
    (mapv (fn [op]
            (if (and (map? op) (history/client? op))
              (let [op (cond-> (update op :f #(get renames % %)) (:start op) timed-call)]
                (cond-> op
                  (and keyed? (contains? op :key) (not (history/tuple? (:value op))))
                  (assoc :value (MapEntry. (:key op) (:value op)))))
              op))
          history)
    history))

(defn bare
  "An op without the keys that only a model gives a meaning to. The library needs those `kept` too."
  [kept op]
  (when-not (or (:type op) (:start op))
    (throw (IllegalArgumentException.
            "with a :model, expected a map with :process, :f and :value, and either :type or :start")))
  (select-keys op (cond-> (into [:index :time :type :process :f :value :final? :expect :node] kept)
                    (:start op) (conj :start :end))))

(defn preparer
  "A function that moves the keys which the model reads into an op's :value, for the library to see."
  [{:keys [op-keys]} keyed? kept]
  (fn [{:keys [value] :as op}]
    (let [op-keys (cond-> op-keys (:start op) (conj :argument))]
      (if (and (seq op-keys) (or (:start op) (#{:invoke :ok} (:type op))))
        (let [seen  (if (op-keys ::tracked-map/all) (into {} op) (select-keys op op-keys))
              whole (assoc seen :value (unkeyed value keyed?))]
          (assoc (bare kept op) :value (if (and keyed? (history/pair? value)) [(first value) whole] whole)))
        (bare kept op)))))

(defn- stop!
  "Ends the attempt. The first reason stands: later ones may be its consequences."
  [{:keys [outcome]} reason]
  (compare-and-set! outcome nil reason))

(defn- note-key! [{:keys [assumptions] :as attempt} k]
  (let [op-keys (:op-keys assumptions)]
    (when-not (or (contains? #{:f :value :argument :type} k)
                  (contains? op-keys k)
                  (contains? op-keys ::tracked-map/all))
      (stop! attempt {:assumptions (update assumptions :op-keys conj k)}))))

(defn- refuse [op & words]
  (throw (ex-info (apply str "bad :model: " (concat words [", for " (pr-str (select-keys op [:f :value]))]))
                  {:type :visearch/bad-model})))

(defn- role-of [{:keys [model assumptions]} op]
  (if-let [role (:role model)]
    (or (role op) :both)
    (if (contains? (:queries assumptions) (:f op)) :query :both)))

(defn- new-call [{:keys [history keyed?] :as attempt} ^long invocation ^long completion]
  (let [invoked   (nth history invocation)
        completed (when-not (neg? completion) (nth history completion))
        op        (-> (into {} invoked)
                      (into completed)
                      (assoc :type (if completed :ok :info)
                             :argument (if (:start invoked) (:argument invoked) (unkeyed (:value invoked) keyed?)))
                      (update :value unkeyed keyed?)
                      (tracked-map/tracked #(note-key! attempt %)))]
    {:op op, :role (role-of attempt op)}))

(defn- call-at [{:keys [^HashMap calls] :as attempt} invocation completion]
  (let [id [invocation completion]]
    (or (.get calls id)
        (let [call (new-call attempt invocation completion)]
          (.put calls id call)
          call))))

(defn- state-number! [{:keys [^ArrayList states numbers]} state]
  (or (get @numbers state)
      (let [number (.size states)]
        (.add states state)
        (vswap! numbers assoc! state number)
        number)))

(defn- state-at [{:keys [^ArrayList states]} number]
  (.get states (int number)))

(defn- role-code [{:keys [op role]}]
  (case role
    :update 0
    :query 1
    :both 2
    (refuse op ":role gave " (pr-str role) " and not :query, :update or :both")))

(defn- next-state [{{:keys [step effect]} :model :as attempt} state {:keys [op role]}]
  (let [stepped (step state op)
        after   (cond
                  (not (model/inconsistent? stepped)) stepped
                  (= :update role) (refuse op ":step rejected an op whose :role is :update")
                  effect (effect state op)
                  :else stepped)]
    (if (model/inconsistent? after)
      Model/UNDEFINED
      (state-number! attempt after))))

(defn- acceptance [{:keys [model assumptions] :as attempt} state {:keys [op role]}]
  (let [after     ((:step model) state op)
        accepted? (not (model/inconsistent? after))]
    (when (and accepted? (= :query role) (not= state after))
      (if (:role model)
        (refuse op ":step changed the state in an op whose :role is :query")
        (stop! attempt {:assumptions (update assumptions :queries disj (:f op))})))
    (if accepted? 1 0)))

(defn- resolved-state
  "`updates` is laid out as `Model.resolve` says."
  [{:keys [model] :as attempt} updates]
  (loop [[invocation completion saw-count & more :as left] (seq updates), seen []]
    (if left
      (let [[saw more] (split-at saw-count more)]
        (recur (seq more) (conj seen {:op (:op (call-at attempt invocation completion)), :saw (into #{} (map long) saw)})))
      (state-number! attempt ((:resolve model) seen)))))

(def ^:private steps-kept 100000)

(defn- cached-step
  "The library caches the steps of each key apart, and keys often repeat each other's."
  [{:keys [^HashMap steps] :as attempt} f state invocation completion]
  (let [id [f state invocation completion]]
    (or (.get steps id)
        (let [reply (f attempt (state-at attempt state) (call-at attempt invocation completion))]
          (when (<= steps-kept (.size steps)) (.clear steps))
          (.put steps id reply)
          reply))))

(defn- answer
  "Runs `f` on one of the library's threads as if on the thread that began the attempt."
  [{:keys [outcome bindings loader ^ArrayList states numbers] :as attempt} f]
  (locking outcome
    (let [thread       (Thread/currentThread)
          own-bindings (Var/getThreadBindingFrame)
          own-loader   (.getContextClassLoader thread)
          reply        (try
                         (Var/resetThreadBindingFrame bindings)
                         (.setContextClassLoader thread loader)
                         (when-not @outcome (f))
                         (catch OutOfMemoryError _
                           (.clear states)
                           (vreset! numbers nil)
                           (stop! attempt {:exhausted? true}))
                         (catch Throwable thrown
                           (stop! attempt {:thrown thrown}))
                         (finally
                           (.setContextClassLoader thread own-loader)
                           (Var/resetThreadBindingFrame own-bindings)))]
      (cond
        (nil? @outcome) reply
        (:exhausted? @outcome) Model/EXHAUSTED
        :else Model/FAILED))))

(defn start
  "Begins an attempt. Returns the :callbacks for the library, and an atom, :outcome, that holds the
  model's exception as :thrown or better :assumptions once either has ended the attempt."
  [model assumptions history keyed? ^EdnWriter values]
  (let [attempt {:model model, :assumptions assumptions, :history history, :keyed? keyed?
                 :calls (HashMap.), :steps (HashMap.), :states (ArrayList.), :numbers (volatile! (transient {}))
                 :outcome (atom nil)
                 :bindings (Var/cloneThreadBindingFrame)
                 :loader (.getContextClassLoader (Thread/currentThread))}
        part-of (:part model (constantly nil))
        in-state (fn [f state invocation completion]
                   (answer attempt #(cached-step attempt f state invocation completion)))]
    (state-number! attempt (:initial model))
    {:outcome (:outcome attempt)
     :callbacks
     (reify Model
       (role [_ invocation completion]
         (answer attempt #(role-code (call-at attempt invocation completion))))
       (apply [_ state invocation completion]
         (in-state next-state state invocation completion))
       (accepts [_ state invocation completion]
         (in-state acceptance state invocation completion))
       (resolvesConflicts [_]
         (contains? model :resolve))
       (resolve [_ updates]
         (answer attempt #(resolved-state attempt updates)))
       (part [_ invocation completion]
         (let [text (answer attempt #(let [part (part-of (:op (call-at attempt invocation completion)))]
                                        (locking values (.text values part))))]
           (when (string? text)
             (.getBytes ^String text StandardCharsets/UTF_8)))))}))
