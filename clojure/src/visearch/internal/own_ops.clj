(ns ^:no-doc visearch.internal.own-ops
  "Adds the caller's own ops to a result, which names them by their ids."
  (:require [visearch.internal.history :as history]))

(def ^:private ids-per-part
  "The library reads a drain as several dequeues, whose ids are the drain's plus a multiple of this."
  1000000000)

(defn- places-with-ops
  "The path of each counterexample and each anomaly in a result."
  [result]
  (filter #(get-in result %)
          (concat [[:counterexample] [:convergence :counterexample] [:staleness :counterexample]]
                  (for [demand (keys (:evidence result))] [:evidence demand :counterexample])
                  (for [anomaly (keys (:anomalies result))] [:anomalies anomaly]))))

(defn- ids-in
  "A cause may point at an update that failed, and so is not among the :updates."
  [{:keys [queries updates causes example]}]
  (concat queries updates (mapcat :updates causes) example))

(defn- with-ops [evidence call]
  (-> (dissoc evidence :causes)
      (assoc :ops (mapv #(into {} (val %)) (into (sorted-map) (mapcat call) (ids-in evidence))))))

(defn- with-values [{:keys [lost missed] :as convergence} call]
  (let [value #(:value (second (peek (call %))))]
    (cond-> convergence
      (seq lost) (assoc :lost-values (mapv value lost))
      (seq missed) (assoc :missed-values (mapv value missed)))))

(defn added
  "`indexed?` says whether an op's id is its :index, or else its position."
  [{:keys [convergence] :as result} history indexed?]
  (let [places (places-with-ops result)
        ids    (concat (mapcat #(ids-in (get-in result %)) places) (:lost convergence) (:missed convergence))
        calls  (history/calls history indexed? (concat ids (map #(mod % ids-per-part) ids)))
        call   #(or (calls %) (calls (mod % ids-per-part)))]
    (reduce #(update-in %1 %2 with-ops call)
            (update result :convergence with-values call)
            places)))
