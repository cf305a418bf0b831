(ns ^:no-doc visearch.internal.result
  "Turns the library's reply into the result, with the user's own ops and objects."
  (:require [clojure.edn :as edn]
            [visearch.internal.history :as history]
            [visearch.internal.options :as options])
  (:import (clojure.lang Reflector)
           (java.nio.charset StandardCharsets)
           (visearch.internal EdnWriter Platform)))

(defn read-reply
  "The reply as data. Throws if it is a failure."
  [^bytes reply ^EdnWriter values history]
  (let [readers {'visearch/object (fn [[number]] (.numbered values (int number)))
                 'visearch/record (fn [[number _ fields]]
                                    (Reflector/invokeStaticMethod ^Class (.numbered values (int number))
                                                                  "create"
                                                                  (object-array [fields])))}
        {:keys [error kind position] :as reply}
        (edn/read-string {:readers readers} (String. reply StandardCharsets/UTF_8))]
    (case kind
      nil reply
      :option (options/refuse error)
      :history (throw (history/bad-history history position error))
      :internal (throw (IllegalStateException. (str "visearch failed on " (Platform/current) ": " error))))))

(defn- with-ops [{:keys [ids] :as counterexample} calls]
  (-> (dissoc counterexample :ids)
      (assoc :ops (mapv #(into {} (second %)) (sort-by first (mapcat calls (distinct ids)))))))

(defn- with-values [{:keys [lost missed] :as convergence} calls]
  (let [value #(:value (second (peek (calls %))))]
    (cond-> convergence
      (seq lost) (assoc :lost-values (mapv value lost))
      (seq missed) (assoc :missed-values (mapv value missed))
      (:counterexample convergence) (update :counterexample with-ops calls))))

(defn result
  "The reply, with what its ids stand for."
  [{:keys [counterexample convergence] :as reply} options history indexed?]
  (let [calls (history/calls history indexed? (concat (:ids counterexample)
                                                      (:ids (:counterexample convergence))
                                                      (:lost convergence)
                                                      (:missed convergence)))]
    (cond-> (update (dissoc reply :type) :convergence with-values calls)
      counterexample (update :counterexample with-ops calls)
      (not (:stats? options)) (dissoc :stats))))
