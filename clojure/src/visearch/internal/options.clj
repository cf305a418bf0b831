(ns ^:no-doc visearch.internal.options
  "The part of the options that is Clojure's own. The library knows and checks the rest."
  (:require [clojure.string :as string]
            [visearch.internal.model :as model]))

(defn refuse [& words]
  (throw (ex-info (string/join " " words) {:type :visearch/bad-option})))

(defn- time? [option value]
  (and (keyword? option) (string/ends-with? (name option) "-ms") (number? value)))

(defn parse
  "Options with times as doubles, and with :model as a map of functions. Nil stands for absent."
  [options]
  (when-not (or (nil? options) (map? options))
    (refuse "visearch's options must be a map, not a" (.getName (class options))))
  (let [options (into {} (for [[option value] options
                               :when (some? value)]
                           [option (cond-> value (time? option value) double)]))]
    (doseq [option [:type :initial :field]
            :when (and (contains? options :model) (contains? options option))]
      (refuse option "cannot be given with :model"))
    (cond-> options
      (contains? options :model) (update :model model/parse))))

(defn condition-keys
  "The keys of an op that claims such as \"sequential if node=n2\" look at."
  [{:keys [expect]}]
  (for [claim (if (coll? expect) expect [expect])
        :let  [[_ field] (when (string? claim) (re-find #"\sif\s+:?([^=\s]+)" claim))]
        :when field]
    (keyword field)))
