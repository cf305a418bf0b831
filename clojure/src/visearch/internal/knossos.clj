(ns ^:no-doc visearch.internal.knossos
  "Knossos models as maps of functions. Loaded only when a user passes one."
  (:require [knossos.model])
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
   {:role role-by-name}

   "knossos.model.CASRegister"
   {:role role-by-name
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

(defn functions
  "The :step of a Knossos model, and its :role and :effect where they are known."
  [model]
  (assoc (stock-models (.getName (class model))) :step step))
