(ns ^:no-doc visearch.internal.model
  "Turns what a user gives as :model into one map of functions."
  (:require [clojure.string :as string]))

(def ^:private functions [:step :role :effect :part :resolve])

(defn- refuse [& words]
  (throw (ex-info (apply str "bad :model: " words) {:type :visearch/bad-option})))

;; Knossos is known by name, since it need not be on the classpath.
(defn- knossos? [x]
  (and (some? x)
       (some #(= "knossos.model.Model" (.getName ^Class %)) (supers (class x)))))

(defn inconsistent?
  "Whether a step rejected its op."
  [state]
  (or (identical? :visearch/inconsistent state)
      (and (record? state) (= "knossos.model.Inconsistent" (.getName (class state))))))

(defn parse
  "A map of :initial and :step, and perhaps :role, :effect, :part, :resolve, :as-built-in and
  :default-demand."
  [model]
  (let [model (if (knossos? model) {:initial model} model)]
    (when-not (map? model)
      (refuse "expected a knossos.model/Model or a map, not a " (.getName (class model))))
    (doseq [[k v] (dissoc model :initial)]
      (cond
        (not-any? #{k} functions)
        (refuse "unknown key " (pr-str k) "; expected :initial, " (string/join ", " functions))

        (not (ifn? v))
        (refuse k " must be a function")))
    (cond
      (not (contains? model :initial)) (refuse "it has no :initial state")
      (knossos? (:initial model)) ((requiring-resolve 'visearch.internal.knossos/functions) model)
      (:step model) model
      :else (refuse "it has no :step function"))))
