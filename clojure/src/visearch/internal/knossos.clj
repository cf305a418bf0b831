(ns ^:no-doc visearch.internal.knossos
  "Knossos models as maps of functions. Loaded only when a user passes one."
  (:require [knossos.model]
            [visearch.internal.history :as history])
  (:import (clojure.lang PersistentQueue)
           (knossos.model Model)))

(defn- step [^Model model op]
  (.step model op))

(defn- role-by-name [op]
  (case (:f op)
    :read :query
    (:write :add :enqueue) :update
    :both))

(defn- write? [[f]]
  (= :write f))

(defn- transaction-role [{transaction :value}]
  (cond
    (not-any? write? transaction) :query
    (every? write? transaction) :update
    :else :both))

(defn- without-first [queue element]
  (let [[before after] (split-with #(not= element %) queue)]
    (into PersistentQueue/EMPTY (concat before (rest after)))))

(def ^:private stock-models
  "What `step` does not tell about the models that come with Knossos."
  {"knossos.model.Register"
   {:role role-by-name
    :register-operations #{:read :write}}

   "knossos.model.CASRegister"
   {:role role-by-name
    :register-operations #{:read :write :cas}
    :effect (fn [register op] (assoc register :value (second (:value op))))}

   "knossos.model.Mutex"
   {:effect (fn [mutex op] (assoc mutex :locked? (= :acquire (:f op))))}

   "knossos.model.MultiRegister"
   {:role transaction-role
    :effect (fn [registers op] (step registers {:f :txn, :value (filter write? (:value op))}))}

   "knossos.model.Set"
   {:role role-by-name}

   "knossos.model.UnorderedQueue"
   {:role role-by-name
    :effect (fn [queue _op] queue)}

   "knossos.model.FIFOQueue"
   {:role role-by-name
    :effect (fn [queue op] (update queue :pending without-first (:value op)))}})

(defn- nil-read? [{:keys [type f value]} keyed?]
  (and (= :ok type) (= :read f) (nil? (if (and keyed? (history/pair? value)) (second value) value))))

(defn- usual?
  "Whether each op is an event with a name in `known`, and each update completes with its argument."
  [ops known]
  (reduce (fn [invoked {:keys [process type f value] :as op}]
            (cond
              (not (history/client? op)) invoked
              (or (not (known f)) (:start op)) (reduced nil)
              (= :invoke type) (assoc invoked process value)
              (and (= :ok type) (not= :read f) (not= value (get invoked process value))) (reduced nil)
              :else invoked))
          {}
          ops))

(defn- as-register
  "How to measure `ops` as the built-in register, which is much faster, if that means the same.
  To Knossos a read of nil is right in any state, so it is left out; unless no other result is left."
  [register operations ops keyed? ignored]
  (when (and (usual? ops (into operations (if (coll? ignored) ignored [ignored])))
             (some #(and (= :ok (:type %)) (#{:read :cas} (:f %)) (not (nil-read? % keyed?))) ops))
    {:options (cond-> {:type :register} (some? (:value register)) (assoc :initial (:value register)))
     :prepare #(cond-> % (nil-read? % keyed?) (assoc :type :fail))}))

(defn functions
  "Adds the :step of the Knossos model in :initial, and what else is known of it. As in Knossos, it
  must be linearizable unless the user demands something else."
  [{:keys [initial] :as model}]
  (let [{:keys [register-operations] :as stock} (when-not (:step model) (stock-models (.getName (class initial))))]
    (cond-> (merge (dissoc stock :register-operations) {:step step, :default-demand :linearizable} model)
      (and register-operations (= [:initial] (keys model)))
      (assoc :as-built-in (partial as-register initial register-operations)))))
